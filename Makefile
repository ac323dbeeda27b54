PYTHON ?= python3
BIN := .venv/bin

# uv leaves compiling to the first import. Were that not kept, every process would take seconds to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench

demo: .venv/has-core
	$(BIN)/stochprobe offers examples/candidates.csv --slots 15 --quota team=5 --waves 2 --risk 5%

test: .venv/has-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-dev
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --disable-pip-version-check -e .
	touch $@

# uv is a minute quicker. It does not read pip's settings, so pip takes over where it fails.
.venv/has-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --disable-pip-version-check uv
	$(BIN)/uv pip install -q --python $(BIN)/python -e ".[dev]" || $(BIN)/pip install -q -e ".[dev]"
	touch $@ .venv/has-core
