import ast
import re
import subprocess
import sys
from collections import Counter

import pytest

from tests.conftest import ROOT

SHIPPED = ("algorithms", "drivers", "monitor", "api")
API = r"ecgmon(?!\.(algorithms|drivers|monitor|replay_data)\b)"
# Each may import only those before it.
LAYERS = [
    *("text", "outbox", "events", "settings", "wording", "alarms", "pipeline", "config"),
    *(
        "recording",
        "sources",
        "session",
        "notify",
        "runtime",
        "fleet",
        "review",
        "export",
        "batch",
        "analysis",
    ),
    *("evaluation", "history", "report", "display", "web", "cli", "__main__"),
]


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
        *[(folder, API) for folder in ("algorithms", "drivers", "monitor")],
        *[(folder, r"(tests|benchmarks|scripts|torch)\b") for folder in SHIPPED],
        ("tests", r"benchmarks\b"),
        ("benchmarks", r"tests\b"),
        ("scripts", r"(tests|benchmarks)\b"),
    ],
)
def test_no_folder_imports_from_above_or_beside_it(folder, forbidden):
    found = list(imports_of(folder))
    assert found
    assert [(name, path) for name, path in found if re.match(forbidden, name)] == []


def test_imports_inside_the_monitor_run_one_way():
    backwards = []
    for name, path in imports_of("monitor"):
        own = path.relative_to(ROOT / "monitor").parts[0].removesuffix(".py")
        if name.startswith("ecgmon.monitor.") and LAYERS.index(name.split(".")[2]) > LAYERS.index(
            own
        ):
            backwards.append((path, name))
    assert backwards == []


def test_the_architecture_page_gives_that_order():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    places = [page.index(f"`{layer}`", page.index("## Inside `monitor`")) for layer in LAYERS[:-1]]
    assert places == sorted(places)


def test_no_two_public_classes_share_a_name():
    names = Counter(
        node.name
        for folder in SHIPPED
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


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
