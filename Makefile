PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-all lint wheel-check minimum-check pygame-ce-check

demo: $(VENV)/.base
	@folder=logs/demo-$$(date +%Y%m%d-%H%M%S); \
	$(BIN)/preycapture run hunt --out $$folder && $(BIN)/preycapture compare $$folder

test: $(VENV)/.dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal -m "not slow"

test-all: $(VENV)/.dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check:
	$(PYTHON) scripts/check_install.py

minimum-check: $(VENV)/.dev
	$(BIN)/python scripts/check_minimum_versions.py

# Python 3.14 and later get pygame-ce, which cannot be installed beside pygame.
pygame-ce-check: $(VENV)/.dev
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --upgrade \
		--target $(VENV)/pygame-ce pygame-ce
	PYTHONPATH=$(abspath $(VENV)/pygame-ce) $(BIN)/pytest -p no:cacheprovider tests/lab/presentation

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.base
