PYTHON ?= python3
BIN := .venv/bin
DEMO := .venv/demo

# uv leaves compiling to the first import. Were that not kept, every process would take seconds to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench

demo: .venv/has-core
	@rm -rf $(DEMO) && mkdir $(DEMO)
	$(BIN)/stochprobe offers examples/ranked.csv --in-order Rank --chance 55%..70% --melt 8% \
		--slots 40 --waves 3 --risk 5% --campaign $(DEMO)/fall.campaign
	@for wave in 1 2 3; do echo && \
		$(BIN)/stochprobe campaign next $(DEMO)/fall.campaign --out $(DEMO)/wave-$$wave.csv && \
		if [ -f $(DEMO)/wave-$$wave.csv ]; then $(BIN)/python examples/reply.py $(DEMO)/wave-$$wave.csv && \
		$(BIN)/stochprobe campaign record $(DEMO)/fall.campaign --from $(DEMO)/wave-$$wave.csv; fi || exit 1; done
	@echo && $(BIN)/stochprobe campaign status $(DEMO)/fall.campaign

# The page's tests wait on a browser, so even on two cores a third worker pays.
test: .venv/has-dev
	$(BIN)/pytest -q -n 3 --dist worksteal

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
