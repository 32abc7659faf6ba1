"""The flags that say how to reach a fleet's broker."""

import argparse
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.fleet.address import BrokerAddress

BROKER_HELP = "nats://HOST:PORT, or tls://HOST:PORT; several of one cluster with commas between"


def add_broker_arguments(parser: argparse.ArgumentParser) -> None:
    note = "NATS_USER and NATS_PASSWORD, or NATS_TOKEN, are read from the environment."
    add = parser.add_argument_group("fleet", note).add_argument
    add("--creds", type=Path, metavar="FILE", help="log in with this NATS credentials file")
    add("--tls-ca", type=Path, metavar="FILE", help="trust this PEM certificate authority")
    add("--tls-cert", type=Path, metavar="FILE", help="show the broker this PEM certificate")
    add("--tls-key", type=Path, metavar="FILE", help="its key, if that is a file of its own")


def broker_address(urls: str, args: argparse.Namespace) -> BrokerAddress:
    """Checked as far as it can be without connecting."""
    address = BrokerAddress(urls, args.creds, args.tls_ca, args.tls_cert, args.tls_key)
    try:
        _ = address.servers
    except InputError as error:
        raise UsageError(str(error)) from None
    address.login()
    return address
