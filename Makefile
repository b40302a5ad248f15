# Each target sets up its environment first. Python 3.11 or later and make are all that is needed.
PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin

.PHONY: table test test-oldest lint benchmark tables grid reach

# This needs none of the tools for development, but an environment that has them will do.
table: $(firstword $(wildcard .venv/.installed) .venv/.product)
	@$(BIN)/exactfried table -k 3-6 -b 2-20

test: .venv/.installed
	$(BIN)/pytest -n 2

# The tests with every dependency at its lower bound in pyproject.toml. TESTS=tests/core picks some.
test-oldest: .venv-oldest/.installed
	.venv-oldest/bin/pytest $(TESTS)

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.installed
	$(BIN)/python -m benchmarks.engines

# Makes what is missing from tables/. Delete its .h5 files first to make them all.
tables: .venv/.installed
	$(BIN)/exactfried generate --shipped --out tables
	$(MAKE) grid reach

# Runs the command that tables/README.md names, and puts its output below that page's rule.
# The empty cache keeps this machine's own results out of it.
grid: .venv/.installed
	sed '/^---$$/q' tables/README.md > tables/README.new && echo >> tables/README.new
	EXACTFRIED_CACHE=$$(mktemp -d) $(BIN)/$$(grep '^exactfried table' tables/README.md) >> tables/README.new
	mv tables/README.new tables/README.md

# Draws the README's picture of the shipped tables.
reach: .venv/.installed
	$(BIN)/python docs/reach.py

# Python compiles the few modules that are used, which is quicker than pip's compiling of them all.
.venv/.product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# uv finds the lower bounds, which pip cannot. The test tools are then the newest that fit them.
.venv-oldest/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet uv
	$(@D)/bin/uv pip compile --quiet --resolution lowest-direct --extra cluster --extra parquet \
		--python $(@D) --output-file $(@D)/oldest.txt pyproject.toml
	$(@D)/bin/uv pip install --quiet --python $(@D) --constraint $(@D)/oldest.txt --editable '.[dev]'
	touch $@
