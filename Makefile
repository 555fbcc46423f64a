PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test bench calibrate

demo: .venv/installed
	$(BIN)/quadrat analyze examples/data/lansing.csv --window examples/data/lansing.wkt \
		--report lansing-report.html

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2 --dist loadgroup

bench: .venv/installed
	$(BIN)/python benchmarks/scan.py
	$(BIN)/python benchmarks/command.py
	$(BIN)/python benchmarks/census.py
	$(BIN)/python benchmarks/joins.py
	$(BIN)/python benchmarks/distances.py
	$(BIN)/python benchmarks/gibbs.py
	$(BIN)/python benchmarks/reading.py

calibrate: .venv/installed
	$(BIN)/python benchmarks/false_alarms.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/installed
