"""Working through many files: on several cores or a cluster, resuming after an interruption."""

from ecgmon.monitor.batch.mapping import map_files

__all__ = ["map_files"]
