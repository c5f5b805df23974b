"""Executors for `--jobs` and `--scheduler`."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from debond import DebondError, InputError
from debond.internal import to_si, under

_WAIT = "DEBOND_WAIT_FOR_WORKERS"
_WATCH_SECONDS = 5.0
_log = logging.getLogger(__name__)


def threads_per_job(jobs: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(cores // jobs, 1)


def _start_worker(threads: int) -> None:
    os.environ["NUMBA_NUM_THREADS"] = str(threads)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


class Processes(Executor):
    """Worker processes that fail one by one; in a plain process pool, one death ends every pending run."""

    def __init__(self, jobs: int) -> None:
        self._threads = threads_per_job(jobs)
        self._dispatch = ThreadPoolExecutor(jobs)
        self._workers: dict[int, tuple[ProcessPoolExecutor, int]] = {}

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._dispatch.submit(self._call, fn, *args, **kwargs)

    def _call(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        me = threading.get_ident()
        try:
            if me not in self._workers:
                pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker, (self._threads,))
                self._workers[me] = pool, pool.submit(os.getpid).result()
            return self._workers[me][0].submit(fn, *args, **kwargs).result()
        except BrokenExecutor:
            self._workers.pop(me, None)
            raise DebondError(
                "The worker process died. If memory ran out, use fewer jobs; in a script, start the study under "
                '`if __name__ == "__main__":`.'
            ) from None

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._dispatch.shutdown(wait=False, cancel_futures=cancel_futures)
        if cancel_futures:
            ours = {pid for _, pid in list(self._workers.values())}
            for child in multiprocessing.active_children():
                if child.pid in ours:
                    child.terminate()
        self._dispatch.shutdown(wait)
        for pool, _ in list(self._workers.values()):
            pool.shutdown(wait)


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In the checkout, run: pip install ".[dask]"') from None
    with under(_WAIT):
        patience = min(max(to_si(os.environ.get(_WAIT, "15 s"), "s"), 0.0), threading.TIMEOUT_MAX)
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or check the address."
        ) from error
    with client:
        _require_a_worker(client, address, patience)
        done = threading.Event()
        threading.Thread(target=_watch, args=(client, address, done), daemon=True).start()
        try:
            yield client.get_executor(pure=False)
        finally:
            done.set()


def _require_a_worker(client: Any, address: str, patience: float) -> None:
    if client.nthreads():
        return
    _log.warning("The Dask cluster at %s has no workers. Waiting up to %g s for one.", address, patience)
    try:
        client.submit(int, pure=False).result(timeout=patience)  # an adaptive cluster starts workers for a task
    except TimeoutError:
        raise InputError(
            f"The Dask cluster at {address} has no workers. Start one with `dask worker {address}`. "
            f'If they come from a queue, set {_WAIT}="2 h" in the environment to wait for them.'
        ) from None


def _watch(client: Any, address: str, done: threading.Event) -> None:
    """Says so whenever the last worker goes."""
    had = True
    while not done.wait(_WATCH_SECONDS):
        try:
            has = bool(client.nthreads())
        except Exception:  # the scheduler is gone, and the runs themselves fail with the cause
            return
        if had and not has:
            _log.warning("The Dask cluster at %s has no workers left. Start one, or stop with Ctrl-C.", address)
        had = has
