# Each target sets up what it needs, in a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The recordings for the tests, the tutorials and the benchmarks: see doc/contributing.rst.
export RELICA_DATA ?= $(abspath ../shared/data)

.PHONY: demo test test-all lint doc tools

demo: $(VENV)/.base
	$(BIN)/mne-relica demo --out relica-demo --overwrite

test: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist loadfile -m "not slowtest"

test-all: $(VENV)/.test
	RELICA_THOROUGH=1 $(BIN)/pytest -n 2 --dist loadfile

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

doc: $(VENV)/.doc
	$(BIN)/sphinx-build -W --keep-going $(SPHINXOPTS) -b html doc doc/_build/html

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.doc: $(VENV)/.%: $(VENV)/.base
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

# All of those at once, which is quicker. Python compiles only what it imports.
tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --editable ".[test,lint,doc]"
	touch $(VENV)/.base $(VENV)/.test $(VENV)/.lint $(VENV)/.doc
