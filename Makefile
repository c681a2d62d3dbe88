# `make demo` and `make test` need only Python 3.11+: they set up .venv themselves.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-long lint format bench

demo: .venv/.product
	@$(BIN)/poolbook demo
	@echo '(First run ". $(BIN)/activate", which puts poolbook on your PATH.)'

test: .venv/.development
	$(BIN)/pytest -q -n 2 --dist worksteal

# Many more examples and kills, on both databases.
test-long: .venv/.development
	POOLBOOK_TEST_LONG=1 $(BIN)/pytest -q -n 2 --dist worksteal tests/storage tests/properties

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.development
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

# All of it takes about half an hour. BENCH="journal claim" picks comparisons.
bench: .venv/.development .venv-peers/.peers
	$(BIN)/python -m benchmarks $(BENCH)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	@echo "Installing poolbook into .venv ..."
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.development: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/.product

.venv-peers/.peers: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@
