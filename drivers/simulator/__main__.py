"""`python -m ecgmon.drivers.simulator FOLDER` writes the bundled recordings."""

import argparse
from pathlib import Path

import numpy as np
import wfdb

from ecgmon.drivers.simulator.annotations import annotations
from ecgmon.drivers.simulator.beats import Beats
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.drivers.simulator.stories import STORIES, Story

_LABEL = "SYNTHETIC: made by ecgmon's simulator, not recorded from a person."


def write_record(folder: Path, name: str, story: Story, description: str) -> None:
    """Write a WFDB record with its beats and rhythms in `.atr`."""
    leads = len(story.leads)
    wfdb.wrsamp(
        name,
        fs=story.fs,
        units=["mV"] * leads,
        sig_name=list(story.leads),
        p_signal=story.ecg.reshape(-1, leads),
        fmt=["212"] * leads,
        adc_gain=[400] * leads,
        baseline=[0] * leads,
        comments=[_LABEL, description],
        write_dir=str(folder),
    )
    times, symbols, notes = zip(*annotations(story.beats), strict=True)
    samples = np.round(np.array(times) * story.fs).astype(np.int64)
    wfdb.wrann(
        name,
        "atr",
        samples,
        list(symbols),
        aux_note=list(notes),
        fs=story.fs,
        write_dir=str(folder),
    )


def _write_intervals(path: Path, beats: Beats) -> None:
    lines = [f"# {_LABEL}", "# RR intervals in ms", *(f"{rr:.0f}" for rr in beats.rr_ms)]
    path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\n")


def main() -> None:
    """Write every demo's record, and the first one's intervals as a list."""
    parser = argparse.ArgumentParser(
        prog="python -m ecgmon.drivers.simulator", description="Write the synthetic recordings."
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    folder = parser.parse_args().folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stories = {name: tell() for name, tell in STORIES.items()}
        for name, story in stories.items():
            write_record(folder, name, story, DEMOS[name].description)
        _write_intervals(folder / "rest_rr.txt", stories["rest"].beats)
    except OSError as error:
        parser.exit(1, f"cannot write to {folder}: {error.strerror}\n")


if __name__ == "__main__":
    main()
