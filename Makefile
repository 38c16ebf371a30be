PYTHON ?= python3
BIN := .venv/bin

.PHONY: help install reproduce test lint bench lock

help:
	@echo "make install    build .venv from the pinned versions"
	@echo "make reproduce  recompute every figure, table and study at full size"
	@echo "make test       run the tests, and every notebook at a small size"
	@echo "make lint       ruff and mypy"
	@echo "make bench      measure speed and memory against the peers"
	@echo "make lock       pin versions again after a change to pyproject.toml"

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "niouc needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --constraint requirements.lock --editable ".[paper,dask,dev]"
	touch $@

# Without dvc.lock every stage is stale. The marker lets an interrupted run go on where it stopped.
reproduce: install
	$(BIN)/python -m niouc.paper.stage
	test -e .reproducing || { rm -f dvc.lock && touch .reproducing; }
	$(BIN)/dvc repro --no-run-cache
	rm .reproducing
	@cat results/verification.md

test: install
	$(BIN)/python -m pytest

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy src

bench: install
	$(BIN)/python benchmarks/run.py $(ONLY)

lock:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock
