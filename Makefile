PYTHON ?= python3
PORT ?= 8080
DEMO_HOME ?= demo-home
BIN := .venv/bin
PIP_INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: run install compiled test test-slow soak lint bench docs constraints

run: install  ## Run the demo, then Airflow
	$(BIN)/evfc --home "$(DEMO_HOME)" demo
	exec $(BIN)/evfc --home "$(DEMO_HOME)" up --port $(PORT)

install: .venv/installed  ## Only install, into .venv

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("evfc needs Python 3.11 or later. Name one with: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing Airflow, DuckDB and OR-Tools. The first time takes a few minutes."
	$(PIP_INSTALL) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(PIP_INSTALL) --editable '.[dev,production]'
	touch $@

# The tests start evfc hundreds of times, and some machines never cache its bytecode.
compiled: .venv/installed-dev
	$(BIN)/python -m compileall -q evfc

test: compiled  ## The tests that need nothing but Python
	$(BIN)/pytest -n auto -m "not slow"

test-slow: compiled  ## Real schedulers, PostgreSQL, Redis and Chromium: see .ci/run for the packages
	$(BIN)/pytest -n 2 --dist loadfile -m slow

soak: compiled  ## 1,000 simulated days of faults and 1,000 kills. SEEDS="1 2" runs only those parts
	$(BIN)/python -m tests.simulation $(if $(SEEDS),--seeds $(SEEDS))

lint: .venv/installed-dev
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint --processes 0 sql
	$(BIN)/lint-imports

bench: .venv/installed-dev  ## Each speed target beside its baseline
	$(BIN)/python -m benchmarks $(ROWS)

docs: install  ## Rewrite the settings reference and the SQL's lineage from the code
	$(BIN)/python -m evfc.settings.reference > docs/settings.md
	$(BIN)/python -m evfc.warehouse.drawing docs/architecture.md

constraints:  ## Pin what .venv holds now
	$(BIN)/pip freeze --exclude-editable > constraints.txt
