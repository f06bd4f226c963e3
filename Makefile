PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready
TOOLS := .venv/.tools
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --only-binary=:all:
PIN := uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate --quiet
# The lists that must install in full leave out the optional gmsh and pyamg, and connection-pool,
# which has no wheel, and which Snakemake asks for but never imports.
PIN_PART := $(PIN) --constraint envs/requirements.txt \
	--no-emit-package gmsh --no-emit-package pyamg --no-emit-package connection-pool
SNAKEMAKE := @$(BIN)/python -P -m stokeslab.pipeline.driver

.PHONY: all resume setup test check lint cylinder-3d taylor-hood hho benchmark pins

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

hho: $(READY)
	$(SNAKEMAKE) all check --cores $(CORES) --rerun-incomplete \
		--configfile examples/hho/stokeslab.yaml --config results=results/$@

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

# Needs uv. tests/system/test_platforms.py checks that the pins have wheels for each platform.
pins:
	$(PIN) --extra editable --extra cluster --extra formats -o envs/requirements.txt
	$(PIN_PART) --extra editable -o envs/essential.txt
	for extra in dev benchmark writers; do \
		$(PIN_PART) --extra $$extra -o envs/$$extra.txt || exit; done
	$(PIN_PART) --extra lsf --extra sge --extra htcondor -o envs/schedulers.txt
	$(PYTHON) scripts/write_conda_environment.py < envs/requirements.txt > envs/environment.yaml

$(READY): envs/essential.txt envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"stokeslab needs Python 3.11 or newer; try: make PYTHON=python3.11")'
	@$(PYTHON) envs/install.py
	@$(PIP) --no-build-isolation --editable .
	@$(BIN)/python -m compileall -q src
	@touch $@

$(TOOLS): $(READY) envs/dev.txt
	$(PIP) -r envs/dev.txt
	@touch $@
