"""Fit the AF detector's networks to public recordings, and store them in the package.

The waveform network builds on the interval network and on the beat finder: fit it again after
either changes. Score the result with `python -m benchmarks.af`.
"""

import argparse
from importlib.resources import files
from pathlib import Path

from ecgmon.algorithms.rhythm.network import fitted_weights
from scripts.af.committee import save
from scripts.af.fit_intervals import fit_intervals
from scripts.af.fit_waveform import fit_waveform
from scripts.af.records import read_records
from scripts.af.tracks import all_tracks

_DATABASES = ("ltafdb", "nsrdb", "mitdb", "gudb", "cinc2017", "nstdb")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.af", description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {', '.join(_DATABASES)}")
    parser.add_argument("--only", choices=("intervals", "waveform"), help="fit just this network")
    options = parser.parse_args()
    if missing := [name for name in _DATABASES if not (options.data / name).is_dir()]:
        parser.error(f"{options.data} lacks {', '.join(missing)}")
    package = Path(str(files("ecgmon.algorithms.rhythm")))
    records = read_records(options.data)
    if options.only != "waveform":
        print("Fitting the interval network", flush=True)
        save(fit_intervals(records), package / "interval_network.npz")
    if options.only != "intervals":
        print("Fitting the waveform network", flush=True)
        tracks, first = all_tracks(options.data, records), fitted_weights("interval_network")
        save(fit_waveform(tracks, first), package / "waveform_network.npz")


if __name__ == "__main__":
    main()
