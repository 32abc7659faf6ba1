"""Disconnects on each transport: how many are recovered, how fast, and what is leaked."""

import itertools
import socket
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from threading import Thread

import numpy as np

from scripts.rigs.bluez import BlueZ, private_bus
from scripts.rigs.cable import Cable
from scripts.rigs.straps import H10, Strap, h10_frames, hr_packet
from scripts.rigs.watching import Watch, resources
from scripts.rigs.wire import WIRES, counts

DROPS = 30
FRAMES = b"".join(WIRES["olimex"].frames(counts(30)))


def measure(name: str, spec: str, drop: Callable[[], object]) -> None:
    """`drop` breaks the link. Recovery is the time until data flows again."""
    with Watch(spec) as seen:
        seen.notices("connected")
        before, seconds = resources(), []
        for number in range(DROPS):
            began = time.monotonic()
            drop()
            seen.notices("connected", number + 2)
            seconds.append(time.monotonic() - began)
        descriptors, threads = np.subtract(resources(), before)
    times = f"{1000 * np.median(seconds):.0f} ms | {1000 * max(seconds):.0f} ms"
    print(
        f"| {name} | {len(seconds)} of {DROPS} | {times} | {descriptors} | {threads} |", flush=True
    )


def serial_port() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Cable(Path(folder, "port"), lambda cable: cable.send(FRAMES)) as cable,
    ):
        measure("serial port", cable.spec, lambda: (cable.pull(), cable.plug()))


def socket_url() -> None:
    clients: list[socket.socket] = []
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve() -> None:
            for _ in range(DROPS + 2):
                clients.append(server.accept()[0])
                clients[-1].sendall(FRAMES)

        Thread(target=serve, daemon=True).start()
        spec = f"serial:socket://127.0.0.1:{server.getsockname()[1]}"
        measure("socket:// URL", spec, lambda: clients.pop().close())


def bluetooth(name: str, strap: Strap) -> None:
    with private_bus() as address, closing(BlueZ(address, [strap])) as fake:
        measure(name, f"ble:{strap.address}", lambda: fake.do(fake.drop, strap, True))


def main() -> None:
    print("| Transport | Recovered | Median | Longest | Descriptors leaked | Threads leaked |")
    print("|---|---|---|---|---|---|")
    serial_port()
    bluetooth("Polar H10 ECG", H10(h10_frames(np.zeros(10**6)), every=0.01))
    bluetooth("heart rate strap", Strap(packets=itertools.repeat(hr_packet(1024)), every=0.01))
    socket_url()


if __name__ == "__main__":
    main()
