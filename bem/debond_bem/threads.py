"""Computes blocks of integrals on Python threads, which are safe under fork and concurrent calls."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_info

from debond.arrays import Floats

Block = TypeVar("Block")

MAX_THREADS = 8  # each holds a block in memory


def thread_count() -> int:
    """As many as BLAS may use, so that whatever limits one limits both."""
    counts = [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]
    return min([*counts, MAX_THREADS]) if counts else 2


def computed(function: Callable[[Block], Floats], blocks: Sequence[Block]) -> Iterator[tuple[Block, Floats]]:
    """Each block with its result, in order, computing only a few ahead."""
    threads = thread_count() if len(blocks) > 8 else 1
    if threads == 1:
        yield from ((block, function(block)) for block in blocks)
        return
    with ThreadPoolExecutor(threads) as pool:
        ahead: deque[Future[Floats]] = deque(pool.submit(function, block) for block in blocks[:threads])
        for number, block in enumerate(blocks):
            result = ahead.popleft().result()
            if number + threads < len(blocks):
                ahead.append(pool.submit(function, blocks[number + threads]))
            yield block, result
