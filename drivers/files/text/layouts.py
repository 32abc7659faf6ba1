"""Text files. The few layouts that are no table are rewritten as one, or read by themselves."""

from collections.abc import Iterator
from itertools import chain

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading
from ecgmon.drivers.files.table.reader import read_table
from ecgmon.drivers.files.text import json_series, kubios, polar_hrm, printed_lists, withings
from ecgmon.drivers.files.text.labelled import unlabelled
from ecgmon.drivers.files.text.lines import load, narrowed, unfolded, whole_lines
from ecgmon.drivers.files.text.title import Hints


def read_text(raw: Iterator[bytes], options: ReadOptions) -> Reading:
    """Open text in any encoding."""
    chunks = narrowed(raw, options.encoding)
    head = next(chunks)
    chunks = chain([head], chunks)
    hints = Hints()
    if polar_hrm.SIGNATURE.match(head):
        return polar_hrm.read_hrm(load(chunks, "a Polar .hrm file"), options)
    if withings.SIGNATURE.match(head):
        return withings.read_withings(load(chunks, "a Withings export"), options)
    if kubios.SIGNATURE.match(head):
        return kubios.read_kubios(load(chunks, "a Kubios results file"), options)
    if json_series.SIGNATURE.match(head):
        return json_series.read_json(load(chunks, "a JSON file"), options)
    if head.lstrip().startswith((b"<?xml", b"<!DOCTYPE", b"<!doctype", b"<html")):
        raise InputError(
            "this is XML or HTML. Open the device's own FIT, CSV or EDF file; in an Apple Health "
            "export, a file of the `electrocardiograms` folder."
        )
    if head.startswith(b"version https://git-lfs"):
        raise InputError("this is a Git LFS pointer, not the recording. Run `git lfs pull`.")
    if printed_lists.has_printed_lists(head):
        return printed_lists.read_printed_lists(load(chunks, "a log of printed lists"), options)
    return read_table(unlabelled(whole_lines(unfolded(chunks)), hints), hints, options)
