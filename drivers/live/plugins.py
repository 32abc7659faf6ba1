"""Drivers from other packages, found through the `ecgmon.drivers` entry point group."""

from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import entry_points

from ecgmon.drivers.blocks import Gap
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.readings import Lost, StreamFormat
from ecgmon.drivers.live.reconnect import LinkError, keep_reading
from ecgmon.drivers.live.source import LiveSource
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.source import MAX_FS, MIN_FS, Source

GROUP = "ecgmon.drivers"


def plugin_names() -> set[str]:
    """The installed drivers."""
    return entry_points(group=GROUP).names


def open_plugin(name: str, address: str, options: DeviceOptions) -> Source:
    """Open a driver's source. A live one gets the watchdog and reconnection."""
    try:
        opener = entry_points(group=GROUP)[name].load()
    except Exception as error:
        raise InputError(
            f"the driver {name!r} could not be loaded ({error}). Reinstall or remove its package."
        ) from error
    try:
        source: Source = opener(address, options)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the driver {name!r} could not open {address!r} ({error!r}). Check the address."
        ) from error
    info = source.info
    if info.content == "ecg" and not MIN_FS <= (info.fs or 0) <= MAX_FS:
        source.close()
        raise InputError(
            f"the driver {name!r} gives a rate of {info.fs} Hz; {MIN_FS:g} to {MAX_FS:g} is needed."
        )
    if not info.live:
        return source
    feed = Feed(f"{name}:{address}" if address else name)
    return _Supervisor(source, lambda: opener(address, options), feed).start()


class _Supervisor:
    def __init__(self, source: Source, reopen: Callable[[], Source], feed: Feed) -> None:
        self._info = source.info
        self._source: Source | None = source
        self._reopen = reopen
        self._feed = feed

    def start(self) -> Source:
        join = keep_reading(self._feed, self._session)

        def release() -> None:
            if source := self._source:
                source.close()
            join()

        info = self._info
        fs = info.fs if info.content == "ecg" else None
        signal = StreamFormat(content=info.content, fs=fs, leads=info.leads)
        live = LiveSource(info.format, signal, self._feed, now(), release)
        live.info = replace(info, start=info.start or live.info.start)
        return live

    def _session(self) -> None:
        try:
            self._source = source = self._source or self._reopen()
            try:
                self._relay(source)
            finally:
                self._source = None
                source.close()
        except (InputError, OSError) as error:
            raise LinkError(str(error)) from error

    def _relay(self, source: Source) -> None:
        for block in source.blocks():
            if self._feed.closing.is_set():
                return
            if isinstance(block, Gap) and (fs := self._info.fs):
                # As a loss, it is set against what the watchdog has reported meanwhile.
                self._feed.put([Lost(block.seconds * fs or None)])
            else:
                self._feed.put([block])
            self._feed.wait_for_room()
