import json

import pytest

from stokeslab.pipeline.schedulers import SCHEDULERS


@pytest.mark.parametrize("name", SCHEDULERS)
def test_submit_commands_carry_the_resources(name):
    resources = {"mem_mb": 3000, "runtime": 75, "slurm_account": "my group"}
    script = f"#!/bin/sh\n# properties = {json.dumps({'threads': 1, 'resources': resources})}\n"
    words = SCHEDULERS[name].arguments(script)
    assert words[-1] == "my group"
    assert "3000" in " ".join(words) and ("75" in words or "=1:15:00" in " ".join(words))
