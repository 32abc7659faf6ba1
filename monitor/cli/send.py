"""`ecgmon send`."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from ecgmon.monitor.cli.broker_options import BROKER_HELP, add_broker_arguments, broker_address
from ecgmon.monitor.cli.device_options import add_device_arguments
from ecgmon.monitor.cli.monitoring import add_monitoring_arguments
from ecgmon.monitor.cli.reading import add_reading_arguments
from ecgmon.monitor.fleet.address import NAME, BrokerAddress

if TYPE_CHECKING:
    from ecgmon.monitor.runtime.monitoring import Monitoring
    from ecgmon.monitor.runtime.person import Monitored

_PATIENCE_S, _QUITTING_PATIENCE_S = 60.0, 3.0  # for a broker that takes nothing, at the end


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", help="a device, as for `live`, or a file")
    add("--to", required=True, metavar="BROKER", help=BROKER_HELP)
    add("--name", required=True, type=_name, help="the person's name in the fleet")
    add_broker_arguments(parser)
    add_monitoring_arguments(parser, paced=True, devices=True)
    add_device_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    forwarding = _Forwarding(broker_address(args.to, args))

    import ecgmon.monitor.fleet.broker  # noqa: F401  a missing extra is told before a device opens
    from ecgmon.monitor.cli.watching import monitor

    return monitor(
        args,
        lambda beds: [replace(bed, name=args.name) for bed in beds.of_source(args.source)],
        forwarding=forwarding,
    )


class _Forwarding:
    """The person is monitored here as by `live`, and their blocks also go to the fleet."""

    def __init__(self, address: BrokerAddress) -> None:
        self._address = address

    def attach(self, person: "Monitored") -> None:
        from ecgmon.monitor.fleet.sender import Sender
        from ecgmon.monitor.fleet.ward import set_unwatched
        from ecgmon.monitor.runtime.outputs import Output

        def on_watched(why: str | None) -> None:
            text = (
                f"Nobody in the fleet is watching: {why}" if why else "The fleet is watching again"
            )
            set_unwatched(person.session, why)
            person.tell(text)
            person.announce(text, "high" if why else None)

        self._sender = Sender(self._address, person.bed.name, person.bed.settings, on_watched)
        person.attach(Output("sending to the fleet", self._sender, self._sender))

    def finish(self, run: "Monitoring") -> list[str]:
        station = run.people[0].station
        cause = run.cause or station.failure or ("its device's stream ended" * station.ran_dry)
        has_sent_all = self._sender.finish(
            cause, lambda: _QUITTING_PATIENCE_S if run.was_quit else _PATIENCE_S
        )
        return (
            []
            if has_sent_all
            else [f"the last of the signal never reached the fleet: {self._sender.trouble}"]
        )


def _name(text: str) -> str:
    if not NAME.fullmatch(text):
        raise argparse.ArgumentTypeError(
            f"expected up to 64 of the letters A to Z, digits, - and _, not {text!r}"
        )
    return text
