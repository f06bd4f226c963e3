"""This module restores a configuration's values to the form in which its files have them.

Snakemake reads a file by the rules of YAML 1.1, in which 016 is 14, 2:4 is 124 and a key `no` is
false. It then merges the files with `--config`. Wherever the result has what those rules make of a
file's text, that text is put back, so that it means what stokeslab's own reader makes of it.
"""

from collections.abc import Mapping
from itertools import product
from typing import Any

import yaml

from stokeslab.errors import InputError
from stokeslab.inputs.validation import located
from stokeslab.inputs.yamlfile import Unquoted


def as_written(merged: Any, written: Any) -> Any:
    """Return the `merged` configuration with Snakemake's readings replaced by the file's text.

    `written` is the file's content. A key or value is put back where `merged` has what YAML 1.1
    makes of it, such as 14 for 016; all others, as from `--config`, stay.
    """
    if isinstance(merged, Mapping) and isinstance(written, Mapping):
        keys = {_identity(_in_yaml_1_1(key)): key for key in written if key not in merged}
        restored = {}
        for key, value in merged.items():
            typed = key if key in written else keys.get(_identity(key), key)
            with located(typed):
                restored[typed] = as_written(value, written[typed]) if typed in written else value
        _refuse_lost_keys(restored, written)
        return restored
    if isinstance(merged, list) and isinstance(written, list) and len(merged) == len(written):
        return list(map(as_written, merged, written))
    if isinstance(written, Unquoted) and _identity(merged) == _identity(_in_yaml_1_1(written)):
        return written
    return merged


def parts_of(written: Any) -> list[Mapping[str, Any]]:
    """Return a file's content and all mappings nested in it, or [] if it is no mapping.

    A workflow that uses this one as a Snakemake module may pass any of them as the configuration.
    """
    if not isinstance(written, Mapping):
        return []
    return [written, *(part for value in written.values() for part in parts_of(value))]


def _refuse_lost_keys(restored: Mapping[Any, Any], written: Mapping[str, Any]) -> None:
    """Refuse keys such as 4.1 and 4.10, of which Snakemake has kept only one."""
    for lost, kept in product([key for key in written if key not in restored], restored):
        if _in_yaml_1_1(lost) == _in_yaml_1_1(kept):
            raise InputError(
                f"Snakemake takes the keys {lost} and {kept} for the same; write them in quotes, "
                f'as "{lost}" and "{kept}"'
            )


def _in_yaml_1_1(text: str) -> Any:
    try:
        return yaml.safe_load(str(text))
    except (yaml.YAMLError, ValueError):
        return text


def _identity(value: Any) -> tuple[type, str]:
    """Return a key for comparing values that tells 1 from true, as Python's == does not."""
    return type(value), repr(value)
