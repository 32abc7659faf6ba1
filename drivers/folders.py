"""Where a user's recordings and downloads go. ECGMON_HOME moves both."""

import os
from pathlib import Path

import platformdirs


def recordings_folder() -> Path:
    """Where live runs are recorded by default. It may not exist yet."""
    home = os.environ.get("ECGMON_HOME")
    return Path(home or platformdirs.user_data_dir("ecgmon", appauthor=False)) / "recordings"


def cache_folder() -> Path:
    """Where files that can be made or fetched again are kept. It may not exist yet."""
    home = os.environ.get("ECGMON_HOME")
    return Path(home, "cache") if home else platformdirs.user_cache_path("ecgmon", appauthor=False)


def running_folder() -> Path:
    """Where each running monitor can be reached. A service and a shell find the same one."""
    return recordings_folder().with_name("running")
