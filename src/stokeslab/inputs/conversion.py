"""This module converts frozen dataclasses from and to the plain values of JSON and YAML."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

from cattrs import Converter
from cattrs.gen import make_dict_unstructure_fn

T = TypeVar("T")

_CONVERTER = Converter(omit_if_default=True, unstruct_collection_overrides={tuple: list})


def from_plain(value: object, kind: type[T]) -> T:
    """Return an instance of the dataclass `kind`, from a mapping that is already checked."""
    return _CONVERTER.structure(value, kind)


def to_plain(value: object) -> Any:
    """Return a dataclass as dictionaries and lists, without the fields that have their default."""
    return _CONVERTER.unstructure(value)


def from_json(text: str, kind: type[T]) -> T:
    """Return an instance of the dataclass `kind`, from the text that `to_json` gives."""
    return from_plain(json.loads(text), kind)


def to_json(value: object) -> str:
    """Return a dataclass as JSON, the form in which Snakemake compares it and hands it to a job."""
    return json.dumps(to_plain(value))


def prepare_reading(kind: type) -> None:
    """Build the converter for `kind` now, so that the first `from_plain` need not."""
    _CONVERTER.get_structure_hook(kind)


def keep_defaults(kind: type) -> None:
    """Make `to_plain` write all fields of the dataclass `kind`, because people read them."""
    writer: Any = make_dict_unstructure_fn(kind, _CONVERTER, _cattrs_omit_if_default=False)
    _CONVERTER.register_unstructure_hook(kind, writer)


def register_union(union: Any, choose: Callable[[Any, object], Any]) -> None:
    """Register the function that turns a plain value into the right type of a union."""
    _CONVERTER.register_structure_hook(union, choose)


def register_subclasses(base: type, choose: Callable[[Any], type]) -> None:
    """Make `from_plain` read a field of type `base` as the subclass `choose(plain value)`.

    `to_plain` then writes the subclass's fields, and not only those of `base`.
    """
    _CONVERTER.register_structure_hook_func(
        lambda kind: kind is base, lambda value, _: from_plain(value, choose(value))
    )
    _CONVERTER.register_unstructure_hook_func(lambda kind: kind is base, to_plain)
