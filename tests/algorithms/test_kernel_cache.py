"""Kernels in a copy of the package, as an installation has them."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT

SCRIPT = """
import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in repr(finder)]
from ecgmon.algorithms.user import scaled
print(scaled(2), sum(scaled.stats.cache_hits.values()))
"""
USER = """
from ecgmon.algorithms.constant import FACTOR
from ecgmon.algorithms.kernel import kernel

@kernel()
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def installed(tmp_path):
    folder = tmp_path / "ecgmon" / "algorithms"
    folder.mkdir(parents=True)
    for name in ("kernel.py", "kernel_cache.py", "kernel_linking.py"):
        shutil.copy(ROOT / "algorithms" / name, folder)
    (folder.parent / "__init__.py").touch()
    (folder / "user.py").write_text(USER)
    (folder / "constant.py").write_text("FACTOR = 3")
    return folder


def run(installed, **environment):
    """The kernel's result, and whether it came from the cache."""
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    done = subprocess.run(
        [sys.executable, "-B", "-c", SCRIPT],
        cwd=installed.parent.parent,
        env=inherited | environment,
        capture_output=True,
        text=True,
    )
    assert done.stderr == ""
    return done.stdout.split()


def test_a_change_in_another_file_makes_a_kernel_stale_and_so_does_damage(installed):
    assert [run(installed), run(installed)] == [["6", "0"], ["6", "1"]]
    (installed / "constant.py").write_text("FACTOR = 4")
    assert run(installed) == ["8", "0"]
    for entry in installed.rglob("*.nb[ic]"):
        entry.write_bytes(entry.read_bytes()[:40])
    assert run(installed) == ["8", "0"]


def test_with_no_folder_to_write_in_kernels_are_compiled_in_memory(installed):
    (installed / "__pycache__").touch()  # a file is in the way even of root
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), os.devnull)
    assert run(installed, **nowhere) == ["6", "0"]
