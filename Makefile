PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint kafka chaos load

demo: .venv/runtime
	@$(BIN)/pileon demo

test: .venv/dev
	$(BIN)/pytest $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

kafka: .venv/dev
	$(BIN)/python -m load.broker

chaos: .venv/dev
	$(BIN)/python -m load.chaos $(ARGS)

load: .venv/dev
	$(BIN)/python -m load.throughput $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/runtime
