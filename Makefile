PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: run test test-lowest lint bench accuracy docs

run: $(VENV)/.has-app
	$(BIN)/biotui

test: $(VENV)/.has-dev
	$(BIN)/pytest -q -n auto

# On Python 3.11, with every required package at its lower bound and without the extras.
test-lowest:
	$(PYTHON) -m venv --clear $(VENV)/lowest
	$(PYTHON) tests/lowest_versions.py > $(VENV)/lowest/versions.txt
	$(VENV)/lowest/bin/python -m pip install -q -r $(VENV)/lowest/versions.txt -e ".[test]"
	$(VENV)/lowest/bin/pytest -q -n auto

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tests.import_circles

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks --write

accuracy: $(VENV)/.has-bench
	$(BIN)/python -m accuracy --write

docs: $(VENV)/.has-dev
	$(BIN)/python -m docs.make_reference
	$(BIN)/python -m docs.make_pictures

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-app: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
