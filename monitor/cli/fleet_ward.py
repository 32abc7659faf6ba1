"""`ecgmon ward nats://…`: joins a fleet's ward to the views."""

import argparse
from collections.abc import Iterator
from contextlib import closing

from ecgmon.monitor.cli.broker_options import broker_address
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.cli.serving import LiveWeb
from ecgmon.monitor.cli.streams import Streams
from ecgmon.monitor.display.screen import watch
from ecgmon.monitor.events import EVENT_TYPES
from ecgmon.monitor.fleet.broker import Broker
from ecgmon.monitor.fleet.ward import FleetWard
from ecgmon.monitor.notify.notifier import Notifier
from ecgmon.monitor.runtime.lines import JsonLines
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.signals import on_termination
from ecgmon.monitor.runtime.warmup import warm_up_everything
from ecgmon.monitor.session.model import Session

_FOR_SENDERS = (
    "profile",
    "window",
    "correction",
    "detector",
    "record",
    "config",
    "show",
    "heartbeat",
    "lsl_out",
)


def watch_fleet(args: argparse.Namespace) -> int:
    """Until the user quits. `--notify` hears only of the broker or every worker being gone."""
    if len(args.sources) > 1:
        raise UsageError("a fleet is watched by itself. Give its broker alone.")
    for name in _FOR_SENDERS:
        if getattr(args, name):
            raise UsageError(f"--{name} does nothing here. Give it to `ecgmon send`.")
    broker = Broker(broker_address(args.sources[0], args))
    with closing(Streams(args.jsonl)) as streams, closing(LiveWeb(args)) as web:
        notifier = Notifier(streams.say)
        notifier.prepare(args.notify or ())

        def on_trouble(why: str | None) -> None:
            text = f"Nobody in the fleet is monitored: {why}" if why else "The fleet is back"
            streams.say(f"{text}.")
            notifier.announce(args.notify or (), None, text, "high" if why else None)

        def views(session: Session) -> Iterator[Output]:
            yield from streams.plain_lines_of(session.name, session.settings)
            if streams.events:
                lines = JsonLines(streams.events, args.events or EVENT_TYPES, session.name)
                yield Output("writing events", lines)

        web.bind()
        streams.open(crowded=True)
        warm_up_everything()
        ward = FleetWard(broker, views, on_trouble)
        ward.start(args.duration)
        streams.quit = ward.quit
        with on_termination(ward.quit):
            web.serve(ward, ward=True, say=streams.say)
            if streams.on_screen:
                streams.cover()
                watch(ward, ward=True, web=web.address)
            while not ward.wait(0.2):  # short waits let Windows deliver Ctrl-C
                pass
        streams.is_covered = False
        for message in (*notifier.close(), *streams.problems):
            streams.say(f"ecgmon: {message}")
        return 1 if streams.problems else 0
