# Each target makes the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FOLDERS := api cli compare core dynamics greedy instances milp plots
SOURCES := $(shell find $(FOLDERS) -name __pycache__ -prune -o -type f -print | sort)

# A strict editable install is one that mypy can follow. It links file by file, so the stamp's
# name changes, and the install is redone, whenever a file comes or goes.
STAMP := $(VENV)/.installed-$(firstword $(shell echo $(SOURCES) | cksum))
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict -e

.PHONY: demo test test-slow test-rates lint docs benchmark mutate clean

demo: $(STAMP)-demo
	$(BIN)/linkwatch compare ieee118 --model two-way --goal isolate --order 3

# Without the extra `grids`, its tests are skipped.
TEST_EXTRAS ?= test,grids
test: $(STAMP)-$(TEST_EXTRAS)
	$(BIN)/python -m pytest -n 2 -m "not slow and not rates"

test-slow: $(STAMP)-$(TEST_EXTRAS)
	$(BIN)/python -m pytest -n 2 -m slow

test-rates: $(STAMP)-$(TEST_EXTRAS)
	$(BIN)/python -m pytest -n 2 -m rates

lint: $(STAMP)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(STAMP)-docs
	$(BIN)/zensical build --clean --strict

# About 45 minutes. BENCHMARKS=speed runs one of them, and PACE=FOLDER adds a folder of PACE files.
BENCHMARKS ?= everyday speed large hard covers prices budgets certificates scaling precision variants
benchmark: $(STAMP)-benchmark
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done
	$(if $(PACE),$(BIN)/python benchmarks/covers.py --pace "$(PACE)")

# 20 minutes, after one run of the solver's tests. MUTATE=--help lists the options.
mutate: $(STAMP)-mutate
	$(BIN)/python benchmarks/mutate.py $(MUTATE)

clean:
	rm -rf .venv .venv-* build dist site *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(STAMP)-demo: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	touch $@

$(STAMP)-%: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@
