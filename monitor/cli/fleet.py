"""`ecgmon fleet`."""

import argparse

from ecgmon.monitor.cli.options import positive_integer, positive_number
from ecgmon.monitor.cli.serving import add_web_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--workers", type=positive_integer, default=2, metavar="N", help="how many (default: 2)")
    add("--duration", type=positive_number, metavar="SECONDS", help="stop after this long")
    add("--jsonl", metavar="PATH|-", help="write events as JSON Lines; - is standard output")
    add_web_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ecgmon.drivers.simulator.demos import DEMOS
    from ecgmon.monitor.cli import ward
    from ecgmon.monitor.cli.fleet_ward import watch_fleet
    from ecgmon.monitor.fleet.local import LocalFleet
    from ecgmon.monitor.runtime.signals import interrupt_on_termination
    from ecgmon.monitor.runtime.warmup import warm_up_everything
    from ecgmon.monitor.text import say

    with interrupt_on_termination(), LocalFleet() as fleet:
        warm_up_everything()  # once, and not in every process
        for _ in range(args.workers):
            fleet.start("worker", fleet.url)
        fleet.await_workers(args.workers)
        for name, demo in DEMOS.items():
            words = ["--to", fleet.url, "--name", f"synthetic-{name}", "--profile", demo.profile]
            fleet.start("send", str(demo.path), *words)
        say(f"A fleet of synthetic recordings runs at {fleet.url}, until you quit.")
        parser = argparse.ArgumentParser()
        ward.add_arguments(parser)
        return watch_fleet(parser.parse_args([fleet.url], namespace=args))
