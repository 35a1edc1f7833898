PYTHON ?= python3
SCENARIO ?= scenarios/base.toml
BIN := .venv/bin

.PHONY: plan serve test lint samples benchmark

plan: .venv/installed
	$(BIN)/hydroplan plan scenarios/base.toml

serve: .venv/installed
	$(BIN)/hydroplan serve $(SCENARIO)

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Makes data/ and reports/ anew. Needs Chromium.
samples: .venv/installed-dev
	$(BIN)/python -m tests.samples

# DATA is a folder of real prices and reference plants; see docs/benchmarks.md.
benchmark:
	$(PYTHON) -m venv .venv-benchmark
	.venv-benchmark/bin/pip install -q -e ".[benchmark]"
	.venv-benchmark/bin/python -m benchmarks $(DATA) $(ONLY)

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hydroplan needs Python 3.11 or later; name one, as in: make plan PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
