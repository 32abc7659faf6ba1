import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
_PLACES = [ROOT / "reference", ROOT.parent / "shared"]  # the first is where scripts.data fetches to
REFERENCE = Path(os.environ.get("ECGMON_DATA") or next(filter(Path.exists, _PLACES), _PLACES[0]))
os.environ["ECGMON_DATA"] = str(REFERENCE)

# No test may reach this machine's own Bluetooth. Those that need a bus start a private one.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent/ecgmon-test-bus"


def skip_without(what, is_there):
    """In CI nothing skips."""
    if not is_there:
        if os.environ.get("CI"):
            pytest.fail(f"no {what}")
        pytest.skip(f"no {what}", allow_module_level=True)


def import_torch():
    """It is needed only to fit the models."""
    skip_without("PyTorch: install the extra `train`", importlib.util.find_spec("torch"))
    return importlib.import_module("torch")


def _reference(name):
    path = REFERENCE / name
    skip_without(f"reference {name}: set ECGMON_DATA to the folder that holds it", path.exists())
    return path


@pytest.fixture(scope="session")
def reference():
    """Look up reference material, such as `reference("data/mitdb")`, or skip without it."""
    return _reference


@pytest.fixture(autouse=True)
def _private_user_folders(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("user")
    monkeypatch.setenv("ECGMON_HOME", str(home))


@pytest.fixture(scope="session")
def ecgmon():
    """Run the command in a process of its own."""

    def run(*words, **options):
        command = [sys.executable, "-m", "ecgmon.monitor", *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
