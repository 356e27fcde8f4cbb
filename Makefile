PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint

run: .venv/runtime
	$(BIN)/symfex solve problems/reaction_diffusion.py

test: .venv/testing
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal

lint: .venv/testing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/runtime: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q torch==2.13.0 -e .
	touch $@

.venv/testing: .venv/runtime
	$(BIN)/pip install -q -e ".[test]"
	touch $@
