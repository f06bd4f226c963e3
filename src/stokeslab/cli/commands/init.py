"""`stokeslab init` writes an example study."""

from argparse import Namespace
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_text, write_text
from stokeslab.inputs.resources import CONFIG


def run(arguments: Namespace) -> None:
    """Copy the example's files into the working folder, unless one of them exists there."""
    examples = sorted((CONFIG / "example").glob("*.yaml"))
    if existing := [file.name for file in examples if Path(file.name).exists()]:
        raise InputError(f"{existing[0]} exists already; nothing was written")
    for file in examples:
        write_text(file.name, read_text(file))
    print(f"Wrote {' and '.join(file.name for file in examples)}. Run them: stokeslab reproduce")
