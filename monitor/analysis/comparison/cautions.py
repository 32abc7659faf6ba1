"""What must hold of the groups for a comparison, and what a reader should be warned of."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecgmon.algorithms.statistics.differences import MIN_SAMPLE
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.comparison.groups import Group
from ecgmon.monitor.analysis.comparison.pairing import pair_up
from ecgmon.monitor.analysis.output.as_csv import SETTINGS_COLUMNS
from ecgmon.monitor.analysis.wording import MUCH_CORRECTED_PCT, listed

_UNLIKE_LENGTHS = 1.5


def prepared(
    groups: Sequence[Group], keys: Sequence[str], paired: bool
) -> tuple[list[Group], list[str]]:
    """The groups, with partners in one order if `paired`, and the measures that all have."""
    _require_enough(groups, "recordings")
    if paired:
        groups = pair_up(groups)
        _require_enough(groups, "recordings with a partner")
    shared = [key for key in keys if all(group.has(key) for group in groups)]
    if not shared:
        names = listed([group.name for group in groups])
        raise InputError(f"{names} share none of the measures asked for.")
    return list(groups), shared


def settings_of(groups: Sequence[Group]) -> dict[str, str]:
    """How the recordings were analysed."""
    everyone = Group("", [member for group in groups for member in group.members])
    return {name: everyone.stated(name) for name in SETTINGS_COLUMNS}


def cautions_about(groups: Sequence[Group], paired: bool) -> list[str]:
    """Of each group, and then of how they differ in ways that are not the heart's."""
    return [*(caution for group in groups for caution in _within(group)), *_between(groups, paired)]


def _require_enough(groups: Sequence[Group], what: str) -> None:
    for group in groups:
        if len(group.members) < MIN_SAMPLE:
            raise InputError(
                f"a comparison needs {MIN_SAMPLE} {what} on each side; "
                f"{group.name} has {len(group.members)}."
            )


def _within(group: Group) -> Iterator[str]:
    yield from group.notes
    counts = {
        "had no usable beats": np.sum(group.column("n_intervals") == 0),
        "were not all sinus rhythm, which these measures assume": sum(
            not member.sinus for member in group.members
        ),
        f"had over {MUCH_CORRECTED_PCT:g} % of the intervals corrected": np.sum(
            group.column("corrected_pct") > MUCH_CORRECTED_PCT
        ),
    }
    for fault, n in counts.items():
        if n:
            yield f"{group.name}: {n} of {len(group.members)} recordings {fault}."


def _between(groups: Sequence[Group], paired: bool) -> Iterator[str]:
    for setting in SETTINGS_COLUMNS:
        if len({m.settings.get(setting) for group in groups for m in group.members}) > 1:
            each = ", and ".join(f"{group.stated(setting)} in {group.name}" for group in groups)
            yield (
                f"The recordings were not analysed alike: {setting} is {each}. "
                "That alone can make a difference."
            )
    columns = (group.column("n_intervals") for group in groups)
    lengths = [float(np.median(n[n > 0])) for n in columns if (n > 0).any()]
    if lengths and max(lengths) > _UNLIKE_LENGTHS * min(lengths):
        medians = listed([f"{length:,.0f}" for length in lengths])
        yield (
            f"The recordings differ in length (medians of {medians} intervals), and many measures "
            "depend on it."
        )
    files = [member.file for group in groups for member in group.members]
    if not paired and (shared := len({file for file in files if files.count(file) > 1})):
        where = "both groups" if len(groups) == 2 else "more than one group"
        yield f"{shared} names are in {where}. For the same people, use --paired."
