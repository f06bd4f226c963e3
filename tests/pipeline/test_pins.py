import yaml

from stokeslab.inputs.resources import WORKFLOW

PINS = (WORKFLOW / "envs/requirements.txt").read_text().splitlines()


def test_the_conda_environment_has_the_pins_themselves():
    environment = yaml.safe_load((WORKFLOW / "envs/environment.yaml").read_text())
    assert environment["dependencies"][-1] == {"pip": PINS}


def test_make_installs_no_linter_or_test_tool():
    assert not {"ruff", "mypy", "pytest", "snakefmt"} & {pin.partition("==")[0] for pin in PINS}
