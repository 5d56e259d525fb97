PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
FLOORS := $(VENV)/floors
NEWEST := $(VENV)/newest
NEWEST_PYTHON ?= python3.14

# The strict editable install links file by file, so it is redone when the list of files changes.
SOURCES := $(shell find app core formulations backends plugins -type f ! -name '*.pyc' | sort | cksum | cut -d' ' -f1)
INSTALL := $(BIN)/python -m pip install --quiet $(PIP_FLAGS) --constraint constraints.txt
LINKED := $(VENV)/linked-$(SOURCES)

.PHONY: demo test pytest quick floors newest test-windows test-qgis lint coverage docs pages figures benchmark clean

demo: $(LINKED)
	$(BIN)/gradeline demo

test: lint pytest docs

pytest: $(LINKED) $(VENV)/dev-tools
	$(BIN)/pytest --numprocesses auto --dist worksteal

quick: $(LINKED) $(VENV)/dev-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pytest --numprocesses auto --dist worksteal -m "not slow"

# The quick tests on the oldest version of each package that pyproject.toml accepts.
floors:
	$(PYTHON) -m venv --clear $(FLOORS)
	$(FLOORS)/bin/python tests/floors.py > $(FLOORS)/floors.txt
	$(FLOORS)/bin/python -m pip install --quiet --constraint $(FLOORS)/floors.txt \
		hypothesis jsonschema pytest pytest-xdist "setuptools>=77" --editable '.[all]' --config-settings editable_mode=strict
	$(FLOORS)/bin/pytest --numprocesses auto --dist worksteal -m "not slow"

# The quick tests on the newest Python, with the newest version of each package: what a new user gets.
newest:
	$(NEWEST_PYTHON) -m venv --clear $(NEWEST)
	$(NEWEST)/bin/python -m pip install --quiet \
		hypothesis jsonschema pytest pytest-xdist setuptools --editable '.[all]' --config-settings editable_mode=strict
	$(NEWEST)/bin/pytest --numprocesses auto --dist worksteal -m "not slow"

# The tests on Python for Windows, under Wine. ARGS are pytest's, and default to the quick tests.
test-windows: $(LINKED)
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/python tests/run_under_wine.py $(ARGS)

# Installs the plugin in QGIS, and runs each algorithm. ARGS=--help lists the options.
test-qgis: $(LINKED)
	$(BIN)/python tests/app/qgis/run_in_qgis.py $(ARGS)

lint: $(LINKED) $(VENV)/dev-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p gradeline
	$(BIN)/lint-imports --no-logo
	$(BIN)/python tests/check_scripts.py

coverage: $(LINKED) $(VENV)/dev-tools
	$(BIN)/pytest --numprocesses auto --dist worksteal --cov --cov-report term:skip-covered --cov-report html

docs: $(LINKED) $(VENV)/dev-tools
	$(BIN)/mkdocs build --strict

# The pages that are written from the code. A test fails when one is out of date.
pages: $(LINKED)
	set -e; for script in docs/generate_*.py; do $(BIN)/python $$script; done
	$(BIN)/gradeline schema > docs/project.schema.json

figures: $(LINKED) $(VENV)/dev-tools
	$(BIN)/python docs/figures/draw.py

benchmark: $(LINKED) $(VENV)/dev-tools
	$(BIN)/python benchmarks/speed.py

clean:
	rm -rf $(VENV) build *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(LINKED): pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable . --config-settings editable_mode=strict
	rm -f $(VENV)/linked-* && touch $@

$(VENV)/dev-tools: pyproject.toml constraints.txt | $(LINKED)
	$(INSTALL) --editable '.[dev]' --config-settings editable_mode=strict
	touch $@
