"""The Holter summary against the reference labels: `python -m benchmarks.burden FOLDS`.

FOLDS is the folder that `python -m scripts.train labels --folds FOLDS` fills, so each person is
labelled by weights that were fitted without them.
"""

import sys
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.common import reference
from ecgmon.algorithms.labels.labeller import Labeller
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.monitor.analysis.annotations import annotations_of
from ecgmon.monitor.analysis.holter.summary import Holter, holter_summary
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.session.history import WHOLE
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import open_recording
from ecgmon.monitor.sources.playing import play
from scripts.labels.recordings import fold

_BEATS, _VENTRICULAR = list("NLRBejnAaJSVrEF/fQ"), list("VrE")


def summary_of(header: Path, weights: Path) -> Holter:
    settings = Settings.for_profile()
    session = Session(header.stem, settings, WHOLE._replace(metrics=0))
    with closing(open_recording(str(header))) as source:
        info, pipeline = source.info, Pipeline(source.info, settings)
        pipeline.labeller = Labeller(info.fs, len(info.lead_names), str(weights))
        session.begin(info)
        for step in play(pipeline, source):
            session.write(step)
    return holter_summary(annotations_of(session, pipeline.rhythm.verdict(), 0.0), None)


def main() -> None:
    """Print the errors of ventricular burden, and the pauses of record 232."""
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for database in ("mitdb", "svdb"):
        errors = {}
        for header in sorted(reference(f"data/{database}").glob("*.hea")):
            holter = summary_of(header, Path(sys.argv[1], f"fold{fold(database, header.stem)}.npz"))
            marks = read_annotations(header.with_suffix(""), "atr")
            is_beat = np.isin(marks.symbols, _BEATS)
            burden = 100 * np.isin(marks.symbols, _VENTRICULAR).sum() / is_beat.sum()
            errors[header.stem] = holter.burden_pct["V"] - burden
            if header.stem == "232":
                seconds, pauses = np.diff(marks.times[is_beat]), holter.pauses
                print(
                    f"232: {pauses.over_3s} pauses over 3 s for {np.sum(seconds > 3)}; "
                    f"the longest {pauses.longest_s:.2f} s for {seconds.max():.2f}"
                )
        missed = {name: f"{error:+.1f}" for name, error in errors.items() if abs(error) > 1}
        print(
            f"{database}: V burden within one point in {len(errors) - len(missed)} of "
            f"{len(errors)}; median error {np.median(np.abs(list(errors.values()))):.2f}; {missed}"
        )


if __name__ == "__main__":
    main()
