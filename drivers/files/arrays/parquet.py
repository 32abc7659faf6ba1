"""Parquet tables, decoded by pyarrow a batch at a time and read as any other table is."""

import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import IO, Any

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.libraries import decoding, extra_library
from ecgmon.drivers.files.limits import MAX_CHANNELS
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.packing import check_loaded, check_unpacked
from ecgmon.drivers.files.stream import Reading, warning
from ecgmon.drivers.files.table.reader import read_table
from ecgmon.drivers.files.text.title import Hints, read_title

_WHAT = "Parquet file"
_BATCH_CELLS = 1 << 16


def read_parquet(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open the table. Its metadata may give the rate, as a title would."""
    parquet = extra_library("pyarrow.parquet", "parquet", f"a {_WHAT}")
    size, hints = file_size(file), Hints(format="Parquet")
    with decoding(_WHAT):
        table = parquet.ParquetFile(file, pre_buffer=False)
        if table.metadata.num_columns > MAX_CHANNELS:
            raise InputError(f"a table may have at most {MAX_CHANNELS} columns.")
        groups = [table.metadata.row_group(i) for i in range(table.metadata.num_row_groups)]
        check_loaded(max((group.total_byte_size for group in groups), default=0), size)
        check_unpacked(table.metadata.num_rows * table.metadata.num_columns, size)
        facts = table.schema_arrow.metadata or {}
        attributes = facts.get(b"PANDAS_ATTRS", b"").strip(b"{}").split(b",")
        lines = [b"%b: %b" % pair for pair in facts.items() if len(pair[1]) < 100] + attributes
    read_title([line.decode(errors="replace").replace('"', "") for line in lines], hints)
    damage: list[str] = []
    try:
        info, blocks, _ = read_table(_lines(table, size, damage), hints, options)
    except InputError as error:
        raise InputError(damage[0] if damage else str(error)) from None
    plan = tuple(guess for guess in info.plan if guess.topic != "Layout")
    return Reading(
        replace(info, plan=plan),
        chain(blocks, (warning(f"The rest is left out: {d}") for d in damage)),
    )


def _lines(table: Any, size: int, damage: list[str]) -> Iterator[bytes]:
    """The rows as tab-separated text, which times, labels and lists all have a spelling in."""
    from pyarrow import RecordBatch, csv

    batches = table.iter_batches(
        max(1, _BATCH_CELLS // max(1, table.metadata.num_columns)), use_threads=False
    )
    total = 0
    while True:
        text = io.BytesIO()
        try:
            with decoding(_WHAT):
                if (batch := next(batches, None)) is None:
                    return
                check_loaded(batch.nbytes, size)
                pairs = zip(batch.schema.names, map(_spelt, batch.columns), strict=True)
                plain = RecordBatch.from_pydict(
                    {" ".join(name.split()): cells for name, cells in pairs if cells is not None}
                )
                csv.write_csv(
                    plain, text, csv.WriteOptions(include_header=not total, delimiter="\t")
                )
        except InputError as error:
            damage.append(str(error))
            return
        total += text.tell()
        check_unpacked(total // 4, size)
        yield text.getvalue()


def _spelt(column: Any) -> Any:
    """A column that the CSV writer takes, or None for one that holds no recording."""
    import pyarrow as pa
    from pyarrow import compute, types

    kind = column.type
    if types.is_dictionary(kind):
        return _spelt(column.dictionary_decode())
    if types.is_duration(kind):
        return compute.divide(
            column.cast(pa.duration("ns")).cast(pa.int64()).cast(pa.float64(), safe=False), 1e9
        )
    if types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
        numeric = types.is_integer(kind.value_type) or types.is_floating(kind.value_type)
        return compute.binary_join(column.cast(pa.list_(pa.string())), "; ") if numeric else None
    if types.is_string(kind) or types.is_large_string(kind):
        return compute.replace_substring_regex(column, r"\s", " ")
    return column if types.is_primitive(kind) or types.is_decimal(kind) else None
