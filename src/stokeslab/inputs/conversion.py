"""Frozen dataclasses from and to the plain values of JSON and YAML."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

from cattrs import Converter
from cattrs.gen import make_dict_unstructure_fn

T = TypeVar("T")

_CONVERTER = Converter(omit_if_default=True, unstruct_collection_overrides={tuple: list})


def from_plain(value: object, kind: type[T]) -> T:
    """An instance of a dataclass, from a mapping that has been checked already."""
    return _CONVERTER.structure(value, kind)


def to_plain(value: object) -> Any:
    """Dictionaries and lists, without the fields that have their default value."""
    return _CONVERTER.unstructure(value)


def from_json(text: str, kind: type[T]) -> T:
    """The inverse of `to_json`."""
    return from_plain(json.loads(text), kind)


def to_json(value: object) -> str:
    """A dataclass as text, the form in which Snakemake hands it to a job and compares it."""
    return json.dumps(to_plain(value))


def prepare_reading(kind: type) -> None:
    """Does now what the first `from_plain` of this kind would."""
    _CONVERTER.get_structure_hook(kind)


def keep_defaults(kind: type) -> None:
    """`to_plain` is to write all fields of this dataclass, because people read them."""
    writer: Any = make_dict_unstructure_fn(kind, _CONVERTER, _cattrs_omit_if_default=False)
    _CONVERTER.register_unstructure_hook(kind, writer)


def register_union(union: Any, choose: Callable[[Any, object], Any]) -> None:
    """Says which of a union's types a plain value is to become."""
    _CONVERTER.register_structure_hook(union, choose)
