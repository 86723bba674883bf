"""Threads that work beside the requests, and that a server lets finish before it ends."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

_lock = threading.Lock()
_pools: list["Pool"] = []
_stopping = threading.Event()


class Pool(ThreadPoolExecutor):
    """For work that the database remembers: what has not begun when the server stops is left for the next start."""

    def __init__(self, threads: int, name: str) -> None:
        super().__init__(threads, name)
        _pools.append(self)

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        with _lock:
            if not _stopping.is_set():
                return super().submit(work, *arguments, **options)
        dropped: Future[Any] = Future()
        dropped.cancel()
        return dropped


def begin_no_more() -> None:
    with _lock:
        _stopping.set()
        for pool in _pools:
            pool.shutdown(wait=False, cancel_futures=True)


def wait_for_work_in_hand() -> None:
    """Python would wait at its exit too, but by then that work could start no thread, as signing a PDF does."""
    for pool in _pools:
        pool.shutdown()
