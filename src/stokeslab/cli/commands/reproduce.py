"""`stokeslab reproduce` runs Snakemake on the packaged workflow, in the current folder."""

import codecs
import os
import re
import sys
from argparse import ArgumentError, ArgumentParser, Namespace
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_bytes, write_text
from stokeslab.inputs.resources import SNAKEFILE, WORKFLOW
from stokeslab.inputs.validation import located
from stokeslab.inputs.yamlfile import load_yaml, read_yaml_text
from stokeslab.pipeline.driver import refuse_windows

_OWN_CONFIGURATION = "stokeslab.yaml"
_PROFILES = WORKFLOW / "workflow" / "profiles"


def run(arguments: Namespace) -> None:
    """Replace this process by Snakemake."""
    refuse_windows()
    driver = [sys.executable, "-P", "-m", "stokeslab.pipeline.driver"]
    os.execv(sys.executable, driver + snakemake_arguments(arguments.rest))


def snakemake_arguments(typed: list[str]) -> list[str]:
    """Return the typed arguments, with the workflow, configuration and cores filled in."""
    words: list[str] = []
    end = typed.index("--") if "--" in typed else len(typed)  # only targets follow "--"
    for word in typed[:end]:
        joined = re.fullmatch(r"(--configfiles?|--profile)=(.*)", word)
        words += joined.groups() if joined else [word]
    flags = [word for word in words if word.startswith("-")]
    if not any(flag.startswith("--configfile") for flag in flags):
        candidates = [folder / _OWN_CONFIGURATION for folder in (_working_folder(words), Path())]
        if configuration := next(filter(Path.exists, candidates), None):
            words += ["--configfile", str(configuration)]
    flag, profiles = "", [profile.name for profile in _PROFILES.iterdir()]
    for index, word in enumerate(words):
        if word.startswith("-"):
            flag = word
        elif flag.startswith("--configfile"):
            words[index] = _checked_configuration(Path(word))
        elif flag == "--profile" and word in profiles and not Path(word).exists():
            words[index] = str(_PROFILES / word)
    if not any(
        re.match(r"--cores|--jobs|--profile|-[a-zA-Z]*[cj](\d*|all)$", flag) for flag in flags
    ):
        words += ["--cores", "all"]
    return [*words, "--snakefile", str(SNAKEFILE), "--rerun-incomplete", *typed[end:]]


def _working_folder(words: list[str]) -> Path:
    """Return the folder given by -d or --directory, or else the current one.

    A mistake in these flags is left for Snakemake to report.
    """
    parser = ArgumentParser(add_help=False, exit_on_error=False)
    parser.add_argument("-d", "--directory", type=Path, default=Path())
    try:
        return Path(parser.parse_known_args(words)[0].directory).expanduser()
    except ArgumentError:
        return Path()


def _checked_configuration(path: Path) -> str:
    """Check a configuration file, and return its path or that of a copy in UTF-8.

    Snakemake reads the file before the plan does: only as UTF-8, and with no limit on its aliases.
    """
    with located(path):
        if not isinstance(load_yaml(path), dict):
            raise InputError("expected 'key: value' entries, such as studies")
    text = read_yaml_text(path)
    if text.encode() == read_bytes(path).removeprefix(codecs.BOM_UTF8):
        return str(path)
    copy = path.with_name(f".utf-8.{path.name}")  # in the same folder, to keep relative paths
    write_text(copy, text)
    return str(copy)
