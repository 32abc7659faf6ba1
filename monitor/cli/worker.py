"""`ecgmon worker`."""

import argparse
from pathlib import Path

from ecgmon.monitor.cli.broker_options import BROKER_HELP, add_broker_arguments, broker_address


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("broker", metavar="BROKER", help=BROKER_HELP)
    add(
        "--notify", action="append", metavar="URL", help="send alerts to an Apprise URL; repeatable"
    )
    add(
        "--config", type=Path, metavar="FILE.toml", help="the `notify` lists, for all and by person"
    )
    add(
        "--replicas",
        type=int,
        choices=(1, 3, 5),
        default=1,
        help="the copies of each stream, if this worker is the one to create them (default: 1)",
    )
    add_broker_arguments(parser)


def run(args: argparse.Namespace) -> int:
    address = broker_address(args.broker, args)

    import asyncio
    import gc

    from ecgmon.monitor.config.file import Config
    from ecgmon.monitor.fleet.broker import Broker
    from ecgmon.monitor.fleet.worker import Worker
    from ecgmon.monitor.notify.notifier import Notifier
    from ecgmon.monitor.runtime.signals import on_termination
    from ecgmon.monitor.runtime.warmup import warm_up_everything
    from ecgmon.monitor.text import say

    config, notifier = Config(args.config), Notifier(say)
    shared = [*(args.notify or ()), *config.notify_urls()]
    urls = {person.name: [*shared, *config.notify_urls(person)] for person in config.people}
    notifier.prepare([*shared, *(url for each in urls.values() for url in each)])
    warm_up_everything()
    gc.freeze()  # else each full collection walks all of Numba, and holds up everyone
    worker = Worker(
        Broker(address), notifier, lambda name: urls.get(name or "", shared), say, args.replicas
    )

    async def work() -> None:
        loop, stop = asyncio.get_running_loop(), asyncio.Event()

        def resign(cause: str | None) -> None:
            loop.call_soon_threadsafe(stop.set)

        with on_termination(resign):
            await worker.run(stop)

    try:
        asyncio.run(work())
    finally:
        for remark in notifier.close():
            say(f"ecgmon: {remark}")
    return 0
