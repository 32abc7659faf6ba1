"""Running tasks on this machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, TypeVar

from ecgmon.drivers.errors import InputError

if TYPE_CHECKING:
    from multiprocessing.synchronize import Lock

_Result = TypeVar("_Result")

_MAX_WORKERS = 61  # the most that Windows allows
_DIED = "the process working on it was killed. If memory ran out, try fewer --jobs."


def run_in_processes(
    tasks: Mapping[int, Callable[[], _Result]], jobs: int | None
) -> Generator[tuple[int, _Result | InputError], None, None]:
    """Yield each task's number and result as it finishes. A single job runs in this process."""
    workers = min(jobs or _cores(), len(tasks), _MAX_WORKERS)
    if workers <= 1:
        yield from ((number, task()) for number, task in tasks.items())
        return
    waiting = dict(tasks)
    while waiting:
        with suppress(BrokenProcessPool), _pool(workers) as pool:
            numbers = {pool.submit(task): number for number, task in waiting.items()}
            for future in as_completed(numbers):
                number = numbers.pop(future)
                yield number, future.result()
                del waiting[number]
        if waiting:
            # A worker died, and nothing says on which task. Alone, a task can only blame itself.
            suspect = min(waiting)
            yield suspect, _run_alone(waiting.pop(suspect))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _run_alone(task: Callable[[], _Result]) -> _Result | InputError:
    try:
        with _pool(1) as pool:
            return pool.submit(task).result()
    except BrokenProcessPool:
        return InputError(_DIED)


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Workers that stop at once when the block is left, or when this process is killed."""
    context = multiprocessing.get_context("spawn")
    lifeline, holder = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (lifeline, context.Lock()))
    try:
        yield pool
    finally:
        holder.close()
        pool.shutdown()
        lifeline.close()


def _start_worker(lifeline: Connection, spokesman: "Lock") -> None:
    def exit_when_cut() -> None:
        with suppress(OSError):
            lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to report
    threading.Thread(target=exit_when_cut, daemon=True).start()
    if spokesman.acquire(block=False):  # one worker speaks for all
        from ecgmon.monitor.runtime.warmup import announce_compilation

        announce_compilation()
