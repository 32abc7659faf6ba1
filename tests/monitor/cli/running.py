"""The command as a process that a test talks to while it runs."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager

from tests.monitor.streams import only, wait_for


@contextmanager
def running(*words, read=True):
    """Yields the process, whose `events` grow as it writes them to standard output."""
    command = [sys.executable, "-m", "ecgmon.monitor", *map(str, words), "--jsonl", "-"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process:
        process.events = []
        process.reader = threading.Thread(target=_collect, args=(process,), daemon=True)
        if read:
            process.reader.start()
        try:
            yield process
        finally:
            process.kill()
            if read:
                process.reader.join()


def await_events(process, count, kind, **fields):
    def is_there():
        assert process.poll() is None, process.stderr.read()
        return len(only(process.events, kind, **fields)) >= count

    wait_for(is_there, 240)  # the first process of a run may have to compile


def finish(process):
    """Wait for the end. Returns the exit status and the messages."""
    messages = process.stderr.read().decode()
    process.reader.join()
    assert "Traceback" not in messages, messages
    return process.wait(), messages


def _collect(process):
    for line in process.stdout:
        if line.endswith(b"\n"):
            process.events.append(json.loads(line))
