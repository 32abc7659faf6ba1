"""Running `analyze` and `compare` in this process, on files made for the purpose."""

import csv
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import numpy as np
import pytest

from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.monitor.cli.main import main
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.settings import Settings
from tests.monitor.streams import Listed


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


def run(*words):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([str(word) for word in words])
    return Done(status, out.getvalue(), err.getvalue())


def analysed(path, measures, *flags):
    return run("analyze", path, "--json", "--measures", measures, *flags).json


def sinus_rr(seconds, hr=70, seed=0):
    return np.round(sinus(seconds, hr, seed=seed).rr_ms)


def rr_file(path, *parts):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, np.hstack(parts), "%.0f", header="RR (ms)", comments="")
    return path


def recording(path, info, blocks, profile="bedside"):
    settings = Settings.for_profile(profile)
    recorder = Recorder(path, settings, notify=pytest.fail, on_path=lambda path: None)
    recorder.begin(info)
    for step in run_source(Listed(info, blocks), settings):
        recorder.write(step)
    recorder.close()
    return path
