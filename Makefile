# Each target sets up what it needs in .venv. Choose the interpreter with `make PYTHON=python3.12`.
PYTHON ?= python3
BIN := .venv/bin
SOURCE := algorithms drivers monitor

unexport PYTHONDONTWRITEBYTECODE  # without bytecode, every start is slow

.PHONY: demo test lint lint-web clean

demo: .venv/.run
	@$(BIN)/ecgmon demo $(ARGS)

# The kernels are compiled once beforehand. Many tests wait on devices, so four suit two cores too.
test: .venv/.test
	@$(BIN)/python -c 'from ecgmon.monitor.runtime import warmup; warmup.warm_up_everything()'
	$(BIN)/pytest -n 4 --dist worksteal $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	@rm -rf .venv/typing && mkdir -p .venv/typing/ecgmon
	@ln -s $(abspath $(wildcard api/*.py) $(SOURCE)) .venv/typing/ecgmon
	$(BIN)/mypy

lint-web:  # needs Node.js
	npm install --no-audit --no-fund
	npm run lint

clean:
	rm -rf algorithms/__pycache__/kernels build dist .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ecgmon needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	@echo "Installing ecgmon into .venv. This happens once and takes a minute or two."
	@$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.test .venv/.dev: .venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@ .venv/.run
