from ecgmon.monitor.batch import map_files

__all__ = ["map_files"]
