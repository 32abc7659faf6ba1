"""Record numbered samples until writing fails, make room, and print the recorder's notices."""

import resource
import sys
import time
from pathlib import Path

import numpy as np

from ecgmon.drivers.blocks import Samples
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.settings import Settings
from tests.monitor.streams import ECG, FS

notices = []
recorder = Recorder(Path(sys.argv[1]), Settings.for_profile(), notices.append, lambda path: None)
recorder.begin(ECG)
rng = np.random.default_rng(0)
_, most = resource.getrlimit(resource.RLIMIT_FSIZE)
for second in range(3000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (most if notices else 100_000, most))
    values = second * FS + np.arange(FS) + rng.uniform(0, 0.9, round(FS))
    recorder.write(Step(Samples(values), second, second + 1))
    time.sleep(0.01)
    if len(notices) == 2:
        break
recorder.close()
print(*(notice.name for notice in notices))
