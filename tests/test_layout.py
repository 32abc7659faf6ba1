import ast
import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT


def imports_of(folder):
    """Each module that a file under `folder` imports, with that file."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((alias.name, path) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((f"{node.module}.{alias.name}", path) for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("algorithms", r"ecgmon\.(drivers|monitor)|(time|datetime|socket|subprocess|sqlite3)\b"),
        ("drivers", r"ecgmon\.monitor"),
    ],
)
def test_lower_layers_import_nothing_from_above(folder, forbidden):
    found = list(imports_of(folder))
    assert found
    assert [(name, path) for name, path in found if re.match(forbidden, name)] == []


def test_help_loads_no_heavy_library():
    script = """
import contextlib, sys
from ecgmon.monitor.cli.main import COMMANDS, main
for words in (["--help"], *([name, "--help"] for name in COMMANDS)):
    with contextlib.suppress(SystemExit):
        main(words)
print({"numpy", "numba", "rich", "scipy", "bleak"} & set(sys.modules), file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stderr == "set()\n"
