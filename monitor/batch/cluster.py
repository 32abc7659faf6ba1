"""Running tasks on a Dask cluster, whose workers have ecgmon and see the same files."""

import logging
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.batch.fingerprints import source_digest
from ecgmon.monitor.text import say

_Result = TypeVar("_Result")

_CONNECT_S = 10


def run_on_cluster(
    tasks: Mapping[int, Callable[[], _Result]], address: str
) -> Generator[tuple[int, _Result | InputError], None, None]:
    """Yield each task's number and result as it finishes. A lost worker's tasks run again."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'ecgmon[cluster]'"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs tracebacks
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
    with client:
        if not client.nthreads():
            say("The cluster has no workers yet. Waiting for one.")
        numbers = {
            client.submit(partial(_if_same_program, source_digest(), task), pure=False): number
            for number, task in tasks.items()
        }
        for future in distributed.as_completed(numbers, loop=client.loop):
            yield numbers.pop(future), _outcome(future, address)


def _if_same_program(digest: str, task: Callable[[], _Result]) -> _Result:
    if digest != source_digest():
        raise InputError("it has another version of ecgmon")
    return task()


def _outcome(future: Any, address: str) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return InputError("every worker that took it died. They may need more memory.")
    except (CancelledError, OSError):
        raise InputError(
            f"lost the scheduler at {address}. Run the same command again to resume."
        ) from None
    except Exception as error:
        raise InputError(
            f"the cluster cannot run the work: {str(error).partition(chr(10))[0]}. "
            "Install this version of ecgmon on the scheduler and on every worker."
        ) from None
