import os
from functools import partial

import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.folders import cache_folder
from ecgmon.monitor.batch import journal, map_files
from ecgmon.monitor.batch.fingerprints import Folders
from tests.monitor.batch.tasks import obey, orders, wait_for


@pytest.fixture
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("log")


def done(log):
    """The files worked on since the last call."""
    entries = list(log.iterdir())
    for entry in entries:
        entry.unlink()
    return sorted(int(entry.name.split(".")[0]) for entry in entries)


def interrupt(function, paths, after):
    batch = map_files(function, paths, jobs=1)
    for _ in range(after):
        next(batch)
    batch.close()


def results(function, paths, jobs=1):
    return [result for _, result in map_files(function, paths, jobs=jobs)]


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_files_are_reported_in_place_and_the_rest_finish(tmp_path, jobs):
    paths = [*orders(tmp_path, "a", "refuse", "bug", "b"), tmp_path / "absent" / "x"]
    a, refused, bug, b, absent = results(obey, paths, jobs)
    assert (a, b, str(refused)) == ("a", "b", "refused")
    assert "ZeroDivisionError" in str(bug)
    assert isinstance(absent, InputError)


def test_a_file_that_kills_its_process_fails_alone(tmp_path):
    a, killed, b = results(obey, orders(tmp_path, "a", "die", "b"), jobs=2)
    assert (a, b) == ("a", "b")
    assert "killed" in str(killed)


def test_leaving_a_batch_stops_its_workers(tmp_path, log):
    batch = map_files(partial(obey, log=log), orders(tmp_path, "a", "wait", "wait"), jobs=2)
    next(batch)
    pid = int(wait_for(lambda: list(log.glob("1.*")))[0].name.split(".")[2])
    batch.close()
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_an_interrupted_batch_resumes_and_a_finished_one_leaves_nothing(tmp_path, log):
    work, paths = partial(obey, log=log), orders(tmp_path, *"abcd")
    interrupt(work, paths, after=2)
    assert done(log) == [0, 1]
    assert results(work, paths) == list("abcd")
    assert done(log) == [2, 3]
    assert not list((cache_folder() / "batches").iterdir())


def test_a_changed_file_is_done_again_even_with_its_old_size_and_date(tmp_path, log):
    work, paths = partial(obey, log=log), orders(tmp_path, *"abc")
    interrupt(work, paths, after=2)
    done(log)
    old = paths[0].stat()

    def rewrite():
        paths[0].write_text("z")
        os.utime(paths[0], ns=(old.st_atime_ns, old.st_mtime_ns))
        return paths[0].stat().st_ctime_ns != old.st_ctime_ns

    wait_for(rewrite)
    assert results(work, paths) == list("zbc")
    assert done(log) == [0, 2]


def test_other_settings_or_another_program_reuse_nothing(tmp_path, log, monkeypatch):
    work, paths = partial(obey, log=log), orders(tmp_path, *"abc")
    interrupt(work, paths, after=2)
    assert results(partial(work, suffix="!"), paths) == ["a!", "b!", "c!"]
    done(log)
    monkeypatch.setattr(journal, "program_state", lambda: ["next version"])
    results(work, paths)
    assert done(log) == [0, 1, 2]


def test_a_half_written_result_is_done_again(tmp_path):
    paths = orders(tmp_path, *"abc")
    interrupt(obey, paths, after=2)
    for kept in (cache_folder() / "batches").iterdir():
        kept.write_bytes(kept.read_bytes()[:-2])
    assert results(obey, paths) == list("abc")


def test_a_wfdb_record_consists_of_all_that_its_header_names(tmp_path):
    (tmp_path / "day.hea").write_text("day/1 1 250\n# other.dat\npart 1000\n")
    (tmp_path / "part.hea").write_text("part 1 250\nsignal.dat 16\n")
    for name in ("day.atr", "signal.dat", "other.dat", "day2.hea"):
        (tmp_path / name).touch()
    for record in ("day", "day.hea"):
        names = {row[0] for row in Folders().state(tmp_path / record)}
        assert names == {
            str(tmp_path / n) for n in ("day.hea", "day.atr", "part.hea", "signal.dat")
        }
