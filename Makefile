PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready
SNAKEMAKE := $(BIN)/python -m stokeslab.pipeline.driver

.PHONY: all resume setup test check lint benchmark pins

all: $(READY)
	$(SNAKEMAKE) --cores $(CORES) --rerun-incomplete

# After a crash. Only when no other run is working in this folder.
resume: $(READY)
	$(SNAKEMAKE) --unlock
	$(MAKE) all

setup: $(READY)

test: $(READY)
	$(BIN)/pytest -q

check: $(READY)
	$(SNAKEMAKE) check --cores $(CORES) --rerun-incomplete

benchmark: $(READY)
	$(BIN)/python -m pip install --quiet --no-deps -r envs/benchmark.txt
	$(SNAKEMAKE) benchmark --cores $(CORES) --rerun-incomplete

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(SNAKEMAKE) --lint

# Needs uv. The pins hold for every platform and every Python from 3.11 on.
pins:
	uv pip compile pyproject.toml --extra dev --extra cluster --extra formats --universal \
		--python-version 3.11 --no-header --no-annotate --quiet -o envs/requirements.txt
	uv pip compile pyproject.toml --extra benchmark --constraint envs/requirements.txt --universal \
		--python-version 3.11 --no-header --no-annotate --quiet -o envs/benchmark.txt
	uv pip compile pyproject.toml --extra writers --constraint envs/requirements.txt --universal \
		--python-version 3.11 --no-header --no-annotate --quiet -o envs/writers.txt

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"stokeslab needs Python 3.11 or newer; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps -r envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@
