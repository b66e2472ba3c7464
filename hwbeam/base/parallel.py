"""Threads for work that releases the GIL."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


def cores() -> int:
    """The cores that this process may use, which in a container is fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def each(
    work: Callable[[Job], Result],
    jobs: Iterable[Job],
    threads: int,
    stop: threading.Event | None = None,
) -> Iterator[Result]:
    """Results in the order of the jobs. An error or Ctrl-C drops the rest, and sets `stop`."""
    if threads <= 1:
        yield from map(work, jobs)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Result]] = deque()
    try:
        for job in jobs:
            running.append(pool.submit(work, job))
            if len(running) > 4 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    except BaseException:
        if stop:
            stop.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def one_blas_thread(*, with_scipy: bool = False) -> AbstractContextManager[object]:
    """Limit BLAS to one thread. More slow small products, and make sums vary with the cores."""
    if with_scipy:
        import scipy.linalg  # noqa: F401  # it has a BLAS of its own, to be limited once loaded
    from threadpoolctl import threadpool_limits

    limiter: AbstractContextManager[object] = threadpool_limits(1)
    return limiter
