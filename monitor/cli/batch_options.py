"""The options of commands that work through many files."""

import argparse

from ecgmon.monitor.cli.options import positive_integer


def add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --jobs and --scheduler, which are `map_files`' arguments."""
    group = parser.add_argument_group("many files", "An interrupted batch resumes when run again.")
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs",
        type=positive_integer,
        metavar="N",
        help="files to work on at once (default: one for each core)",
    )
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="use this Dask cluster, whose workers must have ecgmon and see the same paths",
    )
