import runpy
from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml

from stokeslab.inputs.resources import WORKFLOW

PINS = (WORKFLOW / "envs/requirements.txt").read_text().splitlines()
INSTALL = runpy.run_path(str(WORKFLOW / "envs/install.py"))


def names(pins):
    return {pin.partition("==")[0] for pin in pins}


def test_the_conda_environment_has_the_pins_themselves():
    environment = yaml.safe_load((WORKFLOW / "envs/environment.yaml").read_text())
    assert environment["dependencies"][-1] == {"pip": PINS}


def test_make_installs_no_linter_or_test_tool():
    assert not {"ruff", "mypy", "pytest", "snakefmt"} & names(PINS)


@pytest.mark.parametrize("name", ["essential", "dev", "benchmark", "writers", "schedulers"])
def test_the_other_lists_agree_with_the_pins(name):
    pins = (WORKFLOW / f"envs/{name}.txt").read_text().splitlines()
    assert {pin for pin in pins if names([pin]) <= names(PINS)} <= set(PINS)


@pytest.mark.parametrize("name", ["essential", "dev"])
def test_no_optional_library_is_in_a_list_that_must_install(name):
    pins = (WORKFLOW / f"envs/{name}.txt").read_text().splitlines()
    assert not names(pins) & set(INSTALL["OPTIONAL"])
    assert set(INSTALL["OPTIONAL"]) <= names(PINS)


def test_snakemake_does_not_import_the_library_that_make_leaves_out():
    site = Path(find_spec("snakemake").origin).parents[1]
    sources = list(site.glob("snakemake*/**/*.py"))
    assert sources
    assert not [path for path in sources if b"connection_pool" in path.read_bytes()]


def test_an_intel_mac_with_too_new_a_python_is_told_what_to_do():
    assert "make PYTHON=python3.13" in INSTALL["refusal"]("darwin", "x86_64", (3, 14))
    assert not INSTALL["refusal"]("darwin", "x86_64", (3, 13))
    assert not INSTALL["refusal"]("darwin", "arm64", (3, 14))
    assert not INSTALL["refusal"]("linux", "x86_64", (3, 14))
