"""False `asystole` and `ventricular` alerts, and the true ones, with the bedside profile."""

from benchmarks.common import reference
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.evaluation.arrest import ArrestScore
from ecgmon.monitor.evaluation.records import Rules, find_records, score_record

CASES = (("mitdb", 0), ("mitdb", 1), ("qtdb", 0), ("nstdb", 0), ("cpsc2021", 0))


def report(name, channel):
    rules = Rules(reading=ReadOptions(channel=str(channel)))
    headers, _ = find_records(reference(f"data/{name}"), rules.reference)
    scores = {header.stem: score_record(header, rules).arrest for header in headers}
    total = sum(scores.values(), ArrestScore())
    culprits = [key for key, one in scores.items() if one.false_asystole + one.false_ventricular]
    cells = (
        name,
        channel,
        f"{total.seconds / 3600:.1f}",
        total.false_asystole,
        total.false_ventricular,
        ", ".join(culprits) or "-",
        f"{total.sustained_found} of {total.sustained}",
    )
    print("|", *(f"{cell} |" for cell in cells), flush=True)


def main():
    print(
        "| Database | Channel | Hours | False asystole | False ventricular | In records "
        "| Ventricular episodes of 10 s or more alerted |"
    )
    print("|---" * 7 + "|")
    for case in CASES:
        report(*case)


if __name__ == "__main__":
    main()
