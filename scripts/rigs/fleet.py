"""A real fleet on loopback, with ways to break it and to read what it published."""

import asyncio
import json
import signal
import socket
import threading
import time
from collections import Counter
from contextlib import suppress

import ecgmon
from ecgmon.monitor.events import as_dict
from ecgmon.monitor.fleet.address import BrokerAddress
from ecgmon.monitor.fleet.broker import Broker, BrokerError


def ask(url, question, **address):
    """The answer to `await question(broker)`, over a connection of its own."""

    async def run():
        broker = Broker(BrokerAddress(url, **address))
        await broker.connect(30)
        try:
            return await question(broker)
        finally:
            await broker.close()

    return asyncio.run(run())


class Published:
    """Every event of the people named so far."""

    def __init__(self, url, **address):
        self._url, self._address = url, address
        self._events, self._after = {}, Counter()

    def of(self, name):
        async def read(broker):
            while stored := await broker.next("events", name, self._after[name]):
                self._after[name] = stored.sequence
                events.extend(map(json.loads, stored.data.splitlines()))

        events = self._events.setdefault(name, [])
        with suppress(BrokerError):
            ask(self._url, read, **self._address)
        return events

    def has(self, person, **fields):
        return any(fields.items() <= event.items() for event in self.of(person))


def without_the_fleets_own(events):
    """Less the news of workers and of silent senders, and with no alert marked late."""
    return [
        {key: value for key, value in event.items() if key != "late"}
        for event in events
        if event.get("name") != "worker" and event.get("kind") != "silent_sender"
    ]


def solo(path, **options):
    """What `ecgmon replay --jsonl` writes."""
    stream = ecgmon.stream(path, events=["beat", "metrics", "alert", "status"], **options)
    return [as_dict(event) for event in stream]


class Link:
    """A relay on loopback to the broker, which can be cut."""

    def __init__(self, url):
        self._broker = ("127.0.0.1", int(url.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"nats://127.0.0.1:{self._listener.getsockname()[1]}"
        self._sockets, self._cut_until = [], 0.0
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self, seconds):
        self._cut_until = time.monotonic() + seconds
        while self._sockets:
            with suppress(OSError):
                self._sockets.pop().shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut(0)
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                try:
                    if time.monotonic() < self._cut_until:
                        raise OSError
                    far = socket.create_connection(self._broker)
                except OSError:
                    near.close()
                    continue
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=_relay, args=ends, daemon=True).start()


def _relay(source, target):
    with suppress(OSError), source:
        while data := source.recv(65536):
            target.sendall(data)
    with suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)


def break_something(fleet, workers, links, rng, fault):
    """Bring about one fault. What it stops is started again, at once or some seconds later."""
    chosen = int(rng.integers(len(workers)))
    if fault == "kill":
        workers[chosen].kill()
        workers[chosen] = fleet.start("worker", fleet.url)
    elif fault == "freeze":
        workers[chosen].send_signal(signal.SIGSTOP)
        threading.Timer(rng.uniform(1, 6), workers[chosen].send_signal, [signal.SIGCONT]).start()
    elif fault == "restart":
        fleet.broker.kill()
        fleet.broker.wait()
        time.sleep(rng.uniform(0, 3))
        fleet.start_broker()
    else:
        links[int(rng.integers(len(links)))].cut(rng.uniform(1, 8))


FAULTS = ("kill", "freeze", "restart", "outage")
