import os
import threading
from contextlib import closing

import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.main import main
from ecgmon.monitor.runtime import marks
from ecgmon.monitor.runtime.marks import MarkInbox, recipients, send_mark


@pytest.fixture
def ward():
    """Two devices, one of them still connecting, and a file."""
    marked, done = [], threading.Event()

    def mark(name, label):
        marked.append((name, label))
        return name != "Bed 2"

    def poll():
        while not done.wait(0.01):
            inbox.poll()

    with closing(MarkInbox(lambda: {"Bed 1": True, "Bed 2": True, "a.edf": False}, mark)) as inbox:
        (thread := threading.Thread(target=poll)).start()
        yield marked
        done.set()
        thread.join()


def test_a_marker_goes_to_one_person_or_to_nobody(ward, capsys):
    assert main(["mark", "dizzy"]) == 1
    assert "--person takes: Bed 1, Bed 2." in capsys.readouterr().err
    assert main(["mark", "x" * 81, "--person", "Bed 1"]) == 2
    assert main(["mark", "chest", "pain", "--person", "bed 1"]) == 0
    assert ward == [("Bed 1", "chest pain")]
    assert main(["mark", "dizzy", "--person", "Bed 2"]) == 1
    assert "nothing was marked" in capsys.readouterr().err


def test_only_its_own_user_can_reach_a_monitor(ward, monkeypatch):
    folder = recipients()[0].folder
    assert (folder.stat().st_mode & 0o777, folder.parent.stat().st_mode & 0o777) == (0o700, 0o700)
    monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
    assert recipients() == []
    assert folder.exists()


def test_a_marker_that_is_not_taken_is_withdrawn(monkeypatch):
    monkeypatch.setattr(marks, "_ANSWER_S", 0.05)
    with closing(MarkInbox(lambda: {"a": True}, pytest.fail)) as inbox:
        with pytest.raises(InputError, match="does not answer"):
            send_mark(recipients()[0], "dizzy")
        inbox.poll()
    assert recipients() == []
