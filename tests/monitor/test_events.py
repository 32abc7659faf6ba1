import json
import math

import numpy as np

from ecgmon.monitor.events import (
    Alert,
    Beat,
    BeatLabel,
    ExerciseMetrics,
    Metrics,
    Status,
    as_dict,
    as_json,
)

ODD = [math.nan, math.inf, -math.inf, 0.0, 1e-30, 1e30, 812.5078125, np.float64(1 / 3)]


def test_a_line_is_what_the_json_library_writes():
    rng = np.random.default_rng(0)
    for _ in range(200):
        t, at = rng.uniform(0, 1e6, 2).tolist()
        numbers = [ODD[k] for k in rng.integers(0, len(ODD), 10)]
        flag, zone = bool(rng.integers(2)), [None, 2][rng.integers(2)]
        for event in (
            Beat(t, at, numbers[0], flag),
            Metrics(t, at, 300, *numbers, flag, withheld="paced"),
            BeatLabel(t, at, "N"),
            ExerciseMetrics(t, at, 7, *numbers, flag, 3.0, 0.0, None, numbers[1], zone, numbers[2]),
            Alert("af", "on", "low", t, at, 'a ":nan" \x1b'),
            Status(t, at, "gap", {"seconds": numbers[0]}),
        ):
            expected = as_dict(event) | {"source": 'bed ":None"'}
            assert as_json(event, 'bed ":None"') == json.dumps(expected, separators=(",", ":"))
