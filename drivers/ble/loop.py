"""The one event loop on which all of a process's Bluetooth work runs, as bleak wants."""

import asyncio
import logging
import threading
from collections.abc import Coroutine
from functools import cache
from typing import Any, TypeVar

from ecgmon.drivers.ble.faults import remedy
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.reconnect import LinkError

_T = TypeVar("_T")
_LOOK_S = 0.05
_UNWIND_S = 2.0
_starting = threading.Lock()


@cache
def _loop() -> asyncio.AbstractEventLoop:
    # Every failure is reported with its remedy. The libraries' own logs would tear the screen.
    logging.getLogger("dbus_fast").addHandler(logging.NullHandler())
    loop = asyncio.new_event_loop()
    loop.set_exception_handler(lambda _, context: logging.getLogger("bleak").debug("%s", context))
    threading.Thread(target=loop.run_forever, name="ecgmon bluetooth", daemon=True).start()
    return loop


def run(work: Coroutine[Any, Any, _T], cancel: threading.Event | None = None) -> _T:
    """Wait for `work`. Raises LinkError if it fails, or after cancelling it on request."""
    with _starting:
        loop = _loop()
    try:
        return asyncio.run_coroutine_threadsafe(_watch(work, cancel), loop).result()
    except InputError:
        raise
    except Exception as error:  # each backend has its own, and asserts when a link drops mid-call
        raise LinkError(remedy(error)) from error


async def _watch(work: Coroutine[Any, Any, _T], cancel: threading.Event | None) -> _T:
    task = asyncio.create_task(work)
    while not task.done() and not (cancel and cancel.is_set()):
        await asyncio.wait([task], timeout=_LOOK_S)
    if task.done():
        return task.result()
    await abandon(task)
    raise LinkError("stopped before the strap was open")


async def abandon(task: "asyncio.Task[Any]") -> None:
    """Cancel a task and let it clean up, but not for ever."""
    task.cancel()
    await asyncio.wait([task], timeout=_UNWIND_S)
    task.cancel()
