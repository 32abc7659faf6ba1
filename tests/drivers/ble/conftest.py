import shutil
from contextlib import ExitStack

import pytest

from scripts.rigs.bluez import BlueZ, private_bus
from tests.conftest import skip_without


@pytest.fixture
def bus():
    skip_without("dbus-daemon", shutil.which("dbus-daemon"))
    with private_bus() as address:
        yield address


@pytest.fixture
def bluez(bus):
    """Start a BlueZ that has these straps in range."""
    with ExitStack() as cleanup:

        def start(*straps, **options):
            fake = BlueZ(bus, straps, **options)
            cleanup.callback(fake.close)
            return fake

        yield start
