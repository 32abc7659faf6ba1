"""`ecgmon info`."""

import argparse
import json
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from ecgmon.drivers.source import Guess
from ecgmon.monitor.cli.reading import add_reading_arguments, read_options
from ecgmon.monitor.text import printable

_MOST_CHANNELS = 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an ECG or RR file, a recording, or physionet:DATABASE/RECORD"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--identity", action="store_true", help="also show the name and birth date in the header"
    )
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    facts = _facts(args)
    if args.json:
        print(json.dumps(facts, allow_nan=False))
    else:
        for label, text in _rows(facts):
            print(f"{label:<10}{printable(text)}")
    return 0


def _facts(args: argparse.Namespace) -> dict[str, Any]:
    from ecgmon.drivers.files.contents import count_contents
    from ecgmon.drivers.files.resampling import ResampledSource
    from ecgmon.monitor.sources import open_recording

    with closing(open_recording(args.file, read_options(args))) as source:
        # What the file holds is counted at its own rate.
        info, contents = (
            source.info,
            count_contents(source.stored if isinstance(source, ResampledSource) else source),
        )
    amount: dict[str, Any] = {"n_intervals": contents.count}
    if info.content == "ecg":
        amount = {
            "fs": contents.fs and round(float(contents.fs), 6),
            "n_samples": contents.count,
            "n_invalid": contents.invalid,
            "unit": info.unit,
        }
    return {
        "file": args.file,
        "content": info.content,
        "format": info.format,
        "duration_s": round(contents.seconds, 6),
        **amount,
        "n_gaps": contents.gaps,
        "gaps_s": round(contents.gap_seconds, 6),
        "n_markers": contents.markers,
        "start": info.start and info.start.isoformat(),
        "channel": info.channel,
        "channels": info.channels,
        "leads": info.lead_names,
        "plan": [guess._asdict() for guess in info.plan],
        "notes": info.notes,
        "warnings": contents.warnings,
        **({"identity": dict(info.identity)} if args.identity else {}),
    }


def _rows(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from ecgmon.drivers.files.stream import sentence

    yield "File", facts["file"]
    yield "Format", facts["format"]
    yield "Content", _content(facts)
    yield "Duration", _span(facts["duration_s"]) + _gaps(facts["n_gaps"], facts["gaps_s"])
    if facts["start"]:
        yield "Start", facts["start"].replace("T", " ")
    if len(facts["leads"]) > 1:
        yield "Leads", ", ".join(facts["leads"])
    elif facts["channel"]:
        yield "Channel", facts["channel"]
    if len(facts["channels"]) > 1:
        listed = [f"{i} {name}" for i, name in enumerate(facts["channels"][:_MOST_CHANNELS])]
        yield "Channels", ", ".join(listed) + ", ..." * (len(facts["channels"]) > len(listed))
    if facts["n_markers"]:
        yield "Markers", str(facts["n_markers"])
    yield from (("Identity", f"{key}: {text}") for key, text in facts.get("identity", {}).items())
    guesses = [sentence(Guess(**guess)) for guess in facts["plan"]]
    yield from (("" if index else "Plan", guess) for index, guess in enumerate(guesses))
    yield from (("Note", note) for note in facts["notes"] if note not in guesses)
    yield from (("Warning", message) for message in facts["warnings"])


def _content(facts: dict[str, Any]) -> str:
    if facts["content"] == "rr":
        return f"{facts['n_intervals']:,} RR intervals"
    rate = f" at {facts['fs']:.6g} Hz" if facts["fs"] else ""
    invalid = f", {facts['n_invalid']:,} of them invalid" if facts["n_invalid"] else ""
    return f"ECG in {facts['unit']}{rate}, {facts['n_samples']:,} samples{invalid}"


def _gaps(count: int, seconds: float) -> str:
    length = _span(seconds) if seconds else "unknown length"
    return f", and {count:,} gap{'s' * (count > 1)} of {length}" if count else ""


def _span(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.4g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60} h {minutes % 60} min {rest} s".removeprefix("0 h ")
