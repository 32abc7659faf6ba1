"""A whole file on standard input, left to the file readers: they infer its kind and its rate."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ecgmon.drivers.blocks import Block
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.serial.listening import Tape
from ecgmon.drivers.source import Source

_LONGEST_COPY_S = 5.0
_LARGEST = 1 << 30


def open_piped_file(tape: Tape, options: DeviceOptions, name: str, refusal: InputError) -> Source:
    """Raises `refusal` if the input does not end soon, or is no recording either."""
    with ExitStack() as cleanup:
        path = Path(cleanup.enter_context(TemporaryDirectory(prefix="ecgmon-")), name)
        if not _copy(tape, path):
            raise refusal
        channel = None if options.channel is None else str(options.channel)
        try:
            source = open_file(path, ReadOptions(fs=options.fs, channel=channel))
        except InputError as error:
            raise refusal from error
        cleanup.callback(source.close)
        return _Copy(source, cleanup.pop_all())


def _copy(tape: Tape, path: Path) -> bool:
    deadline = now() + _LONGEST_COPY_S
    with path.open("wb") as file:
        while True:
            file.writelines(chunk.data for chunk in tape.chunks)
            tape.erase()
            if tape.ended or now() > deadline or file.tell() > _LARGEST:
                return tape.ended is not None
            tape.record()


class _Copy:
    """Like a device, it may be closed from another thread."""

    def __init__(self, source: Source, cleanup: ExitStack) -> None:
        self.info = replace(source.info, identity={})
        self._blocks: Iterator[Block] = source.blocks()
        self._cleanup = cleanup
        self._reading = threading.Lock()

    def blocks(self) -> Iterator[Block]:
        while True:
            with self._reading:
                block = next(self._blocks, None)
            if block is None:
                return
            yield block

    def close(self) -> None:
        with self._reading:
            self._blocks = iter(())
            self._cleanup.close()
