"""What the user says about a file, overriding whatever would be inferred."""

from dataclasses import dataclass

KINDS = ("ecg", "rr", "beats")
UNITS = ("V", "mV", "uV", "counts", "s", "ms", "samples")
TIME_UNITS = ("s", "ms", "us", "ns")


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for reading a file. None leaves the choice to the reader.

    Attributes
    ----------
    fs : the sample rate in Hz.
    channel : a lead or column, by name or by its index among the file's channels, from 0;
        several with commas between them; or `all`.
    annotations : the extension of a WFDB annotation file whose beat times replace the waveform.
    kind : what a table holds: samples (`ecg`), intervals (`rr`) or beat times (`beats`).
    unit : of a table's values, one of `UNITS`.
    time_column : the name of a table's clock, or `none` to ignore its timestamps.
    time_unit : of numeric timestamps, one of `TIME_UNITS`.
    decimal : a table's decimal mark, `.` or `,`.
    encoding : of a text file, as Python names it.
    member : the file to read in a zip archive.
    keep_repeats : read repeated rows and runs of one interval as they stand.
    """

    fs: float | None = None
    channel: str | None = None
    annotations: str | None = None
    kind: str | None = None
    unit: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    member: str | None = None
    keep_repeats: bool = False


NO_OVERRIDES = ReadOptions()
