import re

from ecgmon.algorithms import compute
from scripts.measures_table import PAGE, rewritten
from scripts.rigs.signals import sinus, turbulent

TEXT = PAGE.read_text(encoding="utf-8")


def test_the_table_is_current():
    assert "`sampen`" in TEXT
    assert rewritten(TEXT) == TEXT, "run `python -m scripts.measures_table`"


def test_every_curve_is_listed_with_its_columns():
    rows = TEXT.split("## Curves")[1].split("##")[0].splitlines()
    for name, curve in compute([*sinus(300), *turbulent(5)[0]], curves=True).curves.items():
        listed = "renyi_rr" if name.startswith("renyi") else name
        (row,) = (row for row in rows if row.startswith("|") and f"`{listed}`" in row.split("|")[1])
        assert set(re.findall(r"`(\w+)`", row.split("|")[3])) == set(curve), name


def test_the_example_runs():
    names = {}
    exec(TEXT.split("```python")[1].split("```")[0], names)
    assert names["found"].values["rqa_det"] > 0.5
