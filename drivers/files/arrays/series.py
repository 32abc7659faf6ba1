"""Arrays of one length, planned and read as the columns of a table are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.limits import BLOCK_VALUES, LARGEST_VALUE, MAX_CHANNELS, MAX_MARKERS
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.seeking import loaded_reading
from ecgmon.drivers.files.stream import Floats, Reading, marker, warning
from ecgmon.drivers.files.table.choice import Choice, choose_columns
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.plan import HEAD_ROWS, make_plan
from ecgmon.drivers.files.text.title import Hints
from ecgmon.drivers.files.text.vocabulary import role_of, unit_of_column
from ecgmon.drivers.files.timing.rows import Rows
from ecgmon.drivers.files.timing.samples import Waveform

_SAMPLE_ROWS = 12_000

Marker = tuple[int, str]  # the row that it comes before, and its label


@dataclass(frozen=True)
class NamedArray:
    """One dimension of numbers."""

    name: str
    values: NDArray[Any]
    unit: str = ""

    def numbers(self, start: int, stop: int) -> Floats:
        """A copy of some of the values, with NaN for any that is absurd."""
        with np.errstate(all="ignore"):
            values = np.array(self.values[start:stop], np.float64)
        values[~(np.abs(values) < LARGEST_VALUE)] = np.nan
        return values


def read_arrays(
    arrays: Sequence[NamedArray], hints: Hints, options: ReadOptions, markers: Sequence[Marker] = ()
) -> Reading:
    """Open the recording among these arrays. A waveform with no clock can seek."""
    if len(arrays) > MAX_CHANNELS:
        raise InputError(f"it has {len(arrays)} channels, and the limit is {MAX_CHANNELS}.")
    count = len(arrays[0].values)
    columns = [_column(index, array) for index, array in enumerate(arrays)]
    choice = choose_columns(columns, hints, options)
    plan = make_plan(columns, choice, _rows(arrays, choice, 0, HEAD_ROWS), hints, options)
    events = [
        (row, marker(label)) for row, label in sorted(markers)[:MAX_MARKERS] if 0 <= row < count
    ]
    if isinstance(plan.meaning, Waveform) and plan.meaning.clock is None:
        leads = [arrays[column.index].values for column in choice.values]
        scales = [(scale, 0.0) for scale in plan.meaning.scales]
        return loaded_reading(
            plan.info, leads, scales, [*((0, warning(w)) for w in plan.warnings), *events]
        )

    def chunks() -> Iterator[Rows]:
        for start in range(0, count, BLOCK_VALUES):
            rows = _rows(arrays, plan.choice, start, start + BLOCK_VALUES)
            rows.events = [
                (at - start, block) for at, block in events if 0 <= at - start < len(rows)
            ]
            yield rows

    return Reading(plan.info, plan.blocks(chunks()))


def _column(index: int, array: NamedArray) -> Column:
    sample = array.numbers(0, _SAMPLE_ROWS)
    values = sample[np.isfinite(sample)]
    unit = unit_of_column(array.name, array.unit)
    return Column(
        index,
        array.name,
        role_of(array.name),
        unit,
        values,
        sample,
        len(values) < 0.5 * len(sample),
    )


def _rows(arrays: Sequence[NamedArray], choice: Choice, start: int, stop: int) -> Rows:
    values = np.column_stack(
        [arrays[column.index].numbers(start, stop) for column in choice.numbers]
    )
    times = (
        arrays[choice.clock.index].numbers(start, stop)
        if choice.clock
        else np.full(len(values), np.nan)
    )
    return Rows(times, values)
