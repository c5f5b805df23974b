"""Computes blocks of integrals on Python threads, which are safe under fork and concurrent calls."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from threadpoolctl import threadpool_info, threadpool_limits

from debond.internal import Floats, Ints

MAX_THREADS = 8  # each holds a block in memory
_FEW_BLOCKS = 8  # not worth starting threads for
_borrowed = threading.Lock()


def thread_count() -> int:
    """As many as BLAS may use, so that whatever limits one limits both."""
    counts = [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]
    return min([*counts, MAX_THREADS]) if counts else 2


@contextmanager
def _blas_threads() -> Iterator[int]:
    """Takes over the threads of BLAS, whose busy waiting would starve ours. A second caller gets one."""
    if not _borrowed.acquire(blocking=False):
        yield 1
        return
    try:
        count = thread_count()
        with threadpool_limits(1, user_api="blas"):
            yield count
    finally:
        _borrowed.release()


def for_blocks(
    blocks: Sequence[Ints], compute: Callable[[Ints], Floats], store: Callable[[Ints, Floats], None]
) -> None:
    """`store(block, compute(block))`. Blocks are stored in order, so sums do not depend on the threads."""
    if len(blocks) <= _FEW_BLOCKS:
        for block in blocks:
            store(block, compute(block))
        return
    with _blas_threads() as count, ThreadPoolExecutor(count) as pool:
        ahead: deque[Future[Floats]] = deque(pool.submit(compute, block) for block in blocks[: count + 1])
        for number, block in enumerate(blocks):
            store(block, ahead.popleft().result())
            if number + count + 1 < len(blocks):
                ahead.append(pool.submit(compute, blocks[number + count + 1]))
