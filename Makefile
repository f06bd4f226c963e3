PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready
TOOLS := .venv/.tools
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps
PIN := uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate --quiet
SNAKEMAKE := @$(BIN)/python -P -m stokeslab.pipeline.driver

.PHONY: all resume setup test check lint cylinder-3d taylor-hood benchmark pins

all: $(READY)
	$(SNAKEMAKE) --cores $(CORES) --rerun-incomplete

# After a crash. Only when no other run is working in this folder.
resume: $(READY)
	$(SNAKEMAKE) --unlock
	$(MAKE) all

setup: $(TOOLS)

# Work stealing keeps neighbouring tests, which share meshes and runs, in one process.
test: $(TOOLS)
	$(BIN)/pytest -q --numprocesses $(CORES:all=auto) --dist worksteal

check: $(READY)
	$(SNAKEMAKE) check --cores $(CORES) --rerun-incomplete

# Each in a folder of its own, so that it does not replace the report of the default run.
taylor-hood: $(TOOLS)
cylinder-3d taylor-hood: $(READY)
	$(SNAKEMAKE) all check --cores $(CORES) --rerun-incomplete --config extras=$@ results=results/$@

benchmark: $(READY)
	$(PIP) -r envs/benchmark.txt
	$(SNAKEMAKE) benchmark --cores $(CORES) --rerun-incomplete

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(SNAKEMAKE) --lint

# Needs uv. The pins hold for every platform and every Python from 3.11 on.
pins:
	$(PIN) --extra editable --extra cluster --extra formats -o envs/requirements.txt
	for extra in dev benchmark writers; do \
		$(PIN) --extra $$extra --constraint envs/requirements.txt -o envs/$$extra.txt || exit; done
	$(PIN) --extra lsf --extra sge --extra htcondor --constraint envs/requirements.txt -o envs/schedulers.txt
	$(PYTHON) scripts/write_conda_environment.py < envs/requirements.txt > envs/environment.yaml

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"stokeslab needs Python 3.11 or newer; try: make PYTHON=python3.11")'
	@echo "Installing stokeslab and its libraries into .venv"
	@$(PYTHON) -m venv .venv
	@$(PIP) -r envs/requirements.txt
	@$(PIP) --no-build-isolation --editable .
	@$(BIN)/python -m compileall -q src
	@touch $@

$(TOOLS): $(READY) envs/dev.txt
	$(PIP) -r envs/dev.txt
	@touch $@
