"""A whole fleet on this machine, to try it out."""

import asyncio
import json
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.fleet.address import BrokerAddress
from ecgmon.monitor.fleet.broker import Broker, BrokerError

_START_S = 30.0


def find_broker() -> str | None:
    """Debian keeps it off an ordinary user's path."""
    return shutil.which("nats-server") or shutil.which("nats-server", path="/usr/sbin")


class LocalFleet(ExitStack):
    """A broker on loopback, and the processes started beside it. All go when it is closed.

    `options` are further words for nats-server.
    """

    def __init__(self, *options: str) -> None:
        super().__init__()
        self._options, self._port = options, -1  # any free one
        self.url = ""

    def __enter__(self) -> "LocalFleet":
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="ecgmon-fleet-")))
        try:
            self.start_broker()
        except BaseException:
            self.close()
            raise
        return self

    def start_broker(self) -> None:
        """Also after it was stopped: it then has the same port and the same store."""
        program = find_broker()
        if program is None:
            raise InputError("there is no nats-server on the path. Install it from nats.io.")
        folder = str(self.folder)
        place = [
            "-a",
            "127.0.0.1",
            "-p",
            str(self._port),
            "-sd",
            folder,
            "--ports_file_dir",
            folder,
        ]
        self.broker = self._run(
            [program, "-js", *place, *self._options], self.folder / "broker.log"
        )
        deadline = time.monotonic() + _START_S
        while self.broker.poll() is None and time.monotonic() < deadline:
            with suppress(OSError, ValueError, StopIteration):
                ports = next(self.folder.glob(f"*_{self.broker.pid}.ports")).read_text()
                self.url = json.loads(ports)["nats"][0]
                self._port = int(self.url.rpartition(":")[2])
                return
            time.sleep(0.02)
        raise InputError("nats-server did not start. Run `nats-server -js` to see why.")

    def start(self, *words: str, log: Path | None = None) -> "subprocess.Popen[bytes]":
        """Run a command of ecgmon. Its messages go to `log`, or nowhere."""
        return self._run([sys.executable, "-P", "-m", "ecgmon.monitor", *words], log)

    def await_workers(self, count: int) -> None:
        """Return once so many hold a lease."""

        async def wait(broker: Broker) -> None:
            await broker.connect(_START_S)
            with suppress(TimeoutError):
                async with asyncio.timeout(4 * _START_S):
                    while (
                        not await broker.last("lease", "*")
                        or (await broker.state("lease"))[1] < count
                    ):
                        await asyncio.sleep(0.2)
            await broker.close()

        with suppress(BrokerError):  # whoever comes next will say what is wrong
            asyncio.run(wait(Broker(BrokerAddress(self.url))))

    def _run(self, command: list[str], log: Path | None = None) -> "subprocess.Popen[bytes]":
        nowhere = subprocess.DEVNULL
        messages = self.enter_context(log.open("ab")) if log else nowhere
        process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=messages)
        self.callback(process.wait)
        self.callback(process.kill)
        return process
