"""`stokeslab reproduce`: Snakemake on the packaged workflow, in the current folder."""

import codecs
import os
import re
import sys
from argparse import Namespace
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_bytes, write_text
from stokeslab.inputs.resources import SNAKEFILE, WORKFLOW
from stokeslab.inputs.validation import located
from stokeslab.inputs.yamlfile import load_yaml, read_yaml_text

_OWN_CONFIGURATION = "stokeslab.yaml"


def run(arguments: Namespace) -> None:
    """Replaces this process by Snakemake."""
    driver = [sys.executable, "-m", "stokeslab.pipeline.driver"]
    os.execv(sys.executable, driver + snakemake_arguments(arguments.rest))


def snakemake_arguments(typed: list[str]) -> list[str]:
    """What the user typed, with the workflow, configuration and cores filled in."""
    words: list[str] = []
    for word in typed:
        joined = re.fullmatch(r"(--configfiles?|--profile)=(.*)", word)
        words += joined.groups() if joined else [word]
    flags = [word for word in words if word.startswith("-")]
    if (
        not any(flag.startswith("--configfile") for flag in flags)
        and Path(_OWN_CONFIGURATION).exists()
    ):
        words += ["--configfile", _OWN_CONFIGURATION]
    flag = ""
    for index, word in enumerate(words):
        if word.startswith("-"):
            flag = word
        elif flag.startswith("--configfile"):
            words[index] = _checked_configuration(Path(word))
        elif flag == "--profile" and word in ("slurm", "generic") and not Path(word).exists():
            words[index] = str(WORKFLOW / "workflow" / "profiles" / word)
    if not any(
        re.match(r"--cores|--jobs|--profile|-[a-zA-Z]*[cj](\d*|all)$", flag) for flag in flags
    ):
        words += ["--cores", "all"]
    return [*words, "--snakefile", str(SNAKEFILE), "--rerun-incomplete"]


def _checked_configuration(path: Path) -> str:
    """Snakemake reads the file first: only as UTF-8, and with no limit on its aliases."""
    with located(path):
        if not isinstance(load_yaml(path), dict):
            raise InputError("expected 'key: value' entries, such as studies")
    text = read_yaml_text(path)
    if text.encode() == read_bytes(path).removeprefix(codecs.BOM_UTF8):
        return str(path)
    copy = path.with_name(f".utf-8.{path.name}")  # beside it, for the paths that it names
    write_text(copy, text)
    return str(copy)
