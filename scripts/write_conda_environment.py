"""This script lists pip's pins in a conda environment, since Snakemake copies only that file."""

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
