PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
SUPERSET := .venv/superset
# The tests start the command many times, and without its compiled code each would compile it anew.
PYTEST := PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 POLARS_MAX_THREADS=1 \
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

.PHONY: demo test test-all lint docs example superset install constraints

demo: $(INSTALLED)
	$(BIN)/planner demo

test: $(INSTALLED)
	$(PYTEST) -m 'not thorough'

# Adds real public files, the browser, PostgreSQL and long ranges of seeds.
test-all: $(INSTALLED)
	$(PYTEST)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint dbt_project sql

docs: $(INSTALLED)
	$(BIN)/python scripts/settings_page.py > docs/settings.md
	$(BIN)/python scripts/data_dictionary.py > docs/tables.md

example: $(INSTALLED)
	$(BIN)/python scripts/example_warehouse.py

# Checks the dashboard in a real Superset. ARGS=--serve leaves it up.
superset: $(INSTALLED) $(SUPERSET)/installed
	$(BIN)/python -m scripts.dashboard.check $(SUPERSET) $(ARGS)

install: $(INSTALLED)

# Pin the newest versions that pyproject.toml allows. It pins mashumaro itself.
constraints: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--no-emit-package mashumaro --no-header --no-annotate --output-file constraints.txt

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --editable '.[dev]'
	touch $@

$(SUPERSET)/installed: dashboard/requirements.txt | $(BIN)/uv
	$(BIN)/uv venv --quiet --no-config --allow-existing --python $(BIN)/python $(SUPERSET)
	$(BIN)/uv pip install --quiet --no-config --python $(SUPERSET)/bin/python --requirement $<
	touch $@

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
