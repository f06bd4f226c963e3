"""Validation against the schema, after forgiving what people type: case, `1e-6`, a missing list."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from stokeslab.errors import InputError
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.inputs.validation import (
    ANSWERS,
    as_list,
    choose,
    integer,
    located,
    mapping,
    number,
    shown,
)
from stokeslab.inputs.yamlfile import load_yaml

Entries = dict[str, Any]  # plain values, before they become dataclasses


@cache
def _schema() -> Entries:
    return dict(load_yaml(WORKFLOW / "workflow" / "schemas" / "config.schema.yaml"))


def validated(value: Any, definition: str = "") -> Entries:
    """The configuration, or one of the schema's definitions, in its clean form."""
    from jsonschema import Draft202012Validator
    from jsonschema.exceptions import best_match

    root = _schema()
    schema = {"$ref": f"#/$defs/{definition}", "$defs": root["$defs"]} if definition else root
    clean = _normalized({} if value is None else value, schema)
    if error := best_match(Draft202012Validator(schema).iter_errors(clean)):
        message, outer = error.message[:200], error.parent or error
        if outer.validator == "oneOf":
            keys = [choice["required"][0] for choice in outer.validator_value]
            message = f"give exactly one of {', '.join(keys)}"
        raise InputError(": ".join([*map(str, error.absolute_path), message]))
    return dict(clean)


def _normalized(value: Any, schema: Entries) -> Any:
    if "$ref" in schema:
        return _normalized(value, _schema()["$defs"][schema["$ref"].rpartition("/")[2]])
    if "anyOf" in schema:  # a mapping, or else the second form
        return _normalized(value, schema["anyOf"][0 if isinstance(value, Mapping) else 1])
    match schema.get("type"):
        case "object":
            return _normalized_entries(value, schema)
        case "array":
            return [_normalized(item, schema["items"]) for item in as_list(value)]
        case "number":
            return number(value, "the value")
        case "integer":
            return integer(value, "the value")
        case "boolean":
            return ANSWERS[choose(value, ANSWERS, "answer")]
        case "string":
            if value is None or isinstance(value, Mapping | list):
                raise InputError(f"expected text, got {shown(value)}")
            return choose(value, schema["enum"], "value") if "enum" in schema else str(value)
    return value


def _normalized_entries(value: Any, schema: Entries) -> Entries:
    if "properties" in schema:
        value = mapping(value, schema["properties"])
    elif not isinstance(value, Mapping):
        raise InputError(f"expected 'name: value' entries, got {shown(value)}")
    clean = {}
    for key, entry in value.items():
        own = schema.get("properties", {}).get(key, schema.get("additionalProperties", {}))
        with located(key):
            clean[str(key)] = _normalized(entry, own)
    return clean
