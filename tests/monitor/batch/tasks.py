"""Work for batches to do. Workers import it by name."""

import os
import signal
import time

from ecgmon.drivers.errors import InputError


def obey(path, log=None, suffix=""):
    """Do what the file says, and note in the folder `log` who did."""
    order = path.read_text()
    if log:
        (log / f"{path.name}.{os.getpid()}.{time.monotonic_ns()}").touch()
    if order == "refuse":
        raise InputError("refused")
    if order == "bug":
        raise ZeroDivisionError("oops")
    if order == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    while order == "wait" and not (log / "go").exists():
        time.sleep(0.02)
    return order + suffix


def wait_for(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def orders(folder, *texts):
    paths = [folder / f"{number}.txt" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return paths
