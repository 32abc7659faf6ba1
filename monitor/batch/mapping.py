"""Running one function over many files, on this machine's cores or on a cluster."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeVar, cast

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.batch.cluster import run_on_cluster
from ecgmon.monitor.batch.journal import Journal
from ecgmon.monitor.batch.processes import run_in_processes
from ecgmon.monitor.text import say

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def map_files(
    function: Callable[[_Item], _Result],
    items: Sequence[_Item],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[_Item, _Result | InputError], None, None]:
    """Yield each item with its result, or with the error that stopped it, in the order given.

    `function` must pickle: a module's function, or a `partial` of one. `jobs` defaults to one for
    each core. Results for items that are `Path`s are kept until the whole batch has succeeded, so
    that a batch which is interrupted resumes.
    """
    journal: Journal[_Result] = Journal(function, items)
    kept = {index for index in range(len(items)) if journal.holds(index)}
    if kept:
        say(f"Resuming: {len(kept)} of {len(items)} files were finished by an earlier run.")
    tasks: dict[int, Callable[[], _Result | InputError]] = {
        index: partial(_attempt, function, _anywhere(item) if scheduler else item)
        for index, item in enumerate(items)
        if index not in kept
    }
    running = run_on_cluster(tasks, scheduler) if scheduler else run_in_processes(tasks, jobs)
    early: dict[int, _Result | InputError] = {}
    failed = False
    with closing(running):
        for index, item in enumerate(items):
            if index in kept:
                early[index] = journal.read(index)
            while index not in early:
                finished, outcome = next(running)
                early[finished] = outcome
                if not isinstance(outcome, InputError):
                    journal.write(finished, outcome)
            failed |= isinstance(early[index], InputError)
            yield item, early.pop(index)
    if not failed:
        journal.clear()


def _anywhere(item: _Item) -> _Item:
    """A cluster's workers have other working folders."""
    if isinstance(item, tuple):
        return cast(_Item, tuple(map(_anywhere, item)))
    return item.absolute() if isinstance(item, Path) else item


def _attempt(function: Callable[[_Item], _Result], item: _Item) -> _Result | InputError:
    try:
        return function(item)
    except InputError as error:
        return InputError(str(error))
    except OSError as error:
        return InputError(f"{error.filename or item}: {error.strerror or error}")
    except Exception as error:  # whatever one file does, the others must finish
        return InputError(f"{item}: unexpected {type(error).__name__}: {error}")
