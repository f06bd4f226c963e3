"""Turns pip's pins into a conda environment. Snakemake copies that file alone, so it lists them."""

import json
import sys

print("""\
# Written by `make pins`. Jobs import stokeslab itself from where Snakemake found it.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:""")
for pin in sys.stdin.read().splitlines():
    print(f"      - {json.dumps(pin)}")
