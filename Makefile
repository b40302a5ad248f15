# Each target sets up .venv first. Python 3.11 or later and make are all that is needed.
PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin

.PHONY: table test lint benchmark tables

table: .venv/.installed
	@$(BIN)/exactfried table -k 3-6 -b 2-20

test: .venv/.installed
	$(BIN)/pytest -n 2

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.installed
	$(BIN)/python -m benchmarks.engines

# Makes what is missing from tables/. Delete its .h5 files first to make them all.
tables: .venv/.installed
	$(BIN)/exactfried generate --shipped --out tables

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
