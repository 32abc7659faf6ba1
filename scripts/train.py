"""Fit one of the project's models again, and store its weights in the package.

With no NAME, list the models, and where each weights file came from.
"""

import argparse
import importlib
import sys

from scripts.training.weights import ROOT, origin_of, shipped_weights


def models() -> list[str]:
    """A model is a folder of `scripts` with a `train.py` that has a `main(args)`."""
    return sorted(path.parent.name for path in ROOT.glob("scripts/*/train.py"))


def _describe() -> None:
    print("Models:", ", ".join(models()))
    for path in shipped_weights():
        print(f"\n{path.relative_to(ROOT)}")
        for key, value in (origin_of(path) or {"origin": "not recorded"}).items():
            print(f"  {key:8}{', '.join(value) if isinstance(value, list) else value}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.train", description=__doc__)
    parser.add_argument("name", nargs="?", choices=models(), metavar="NAME", help="%(choices)s")
    parser.add_argument("args", nargs=argparse.REMAINDER, help="the model's own; try NAME --help")
    options = parser.parse_args()
    if options.name is None:
        _describe()
        return
    try:
        importlib.import_module(f"scripts.{options.name}.train").main(options.args)
    except ModuleNotFoundError as error:
        if error.name != "torch":
            raise
        sys.exit("Fitting needs PyTorch. Install it with: pip install -e '.[train]'")


if __name__ == "__main__":
    main()
