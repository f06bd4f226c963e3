"""This module validates against the schema, and forgives letter case, `1e-6` and a missing list."""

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
    warn_of_no_value,
)
from stokeslab.inputs.yamlfile import Unquoted, load_yaml, resolved

Entries = dict[str, Any]  # plain values, before they become dataclasses


@cache
def _schema() -> Entries:
    return dict(load_yaml(WORKFLOW / "workflow" / "schemas" / "config.schema.yaml"))


def validated(value: Any, definition: str = "") -> Entries:
    """Return `value` checked against the schema, with its types and letter case normalized.

    `definition` names the part of the schema that applies, such as "paper"; by default `value` is a
    whole configuration.
    """
    from jsonschema import Draft202012Validator
    from jsonschema.exceptions import best_match

    root = _schema()
    schema = {"$ref": f"#/$defs/{definition}", "$defs": root["$defs"]} if definition else root
    clean = _normalized({} if resolved(value) is None else value, schema)
    if error := best_match(Draft202012Validator(schema).iter_errors(clean)):
        message = error.message.replace(repr(error.instance), shown(error.instance), 1)[:200]
        outer = error.parent or error
        if error.validator == "maxItems":
            message = (
                f"it has {len(error.instance)} entries, beyond the limit of {error.validator_value}"
            )
        if outer.validator == "oneOf":
            keys = [choice["required"][0] for choice in outer.validator_value]
            message = f"give exactly one of {', '.join(keys)}"
            if "title" in outer.schema:  # the key that depends on those
                message = f"{outer.schema['title']} goes only with {' or '.join(keys)}"
        raise InputError(": ".join([*map(str, error.absolute_path), message]))
    return dict(clean)


def _normalized(value: Any, schema: Entries) -> Any:
    if "$ref" in schema:
        return _normalized(value, _schema()["$defs"][schema["$ref"].rpartition("/")[2]])
    if "anyOf" in schema:  # a mapping, or else the second form
        return _normalized(value, schema["anyOf"][0 if isinstance(value, Mapping) else 1])
    if isinstance(value, Unquoted):  # text keeps its digits, as a printed number or an account
        is_text = schema.get("type") in ("string", "array") and value.value is not None
        value = value if is_text else value.value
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
                raise InputError(f"expected {schema.get('title', 'text')}, got {shown(value)}")
            return choose(value, schema["enum"], "value") if "enum" in schema else str(value)
    return resolved(value)


def _normalized_entries(value: Any, schema: Entries) -> Entries:
    if "properties" in schema:
        if isinstance(value, Mapping):
            value = {key: _unless_null(key, entry) for key, entry in value.items()}
        value = mapping(value, schema["properties"])
    elif not isinstance(value, Mapping):
        raise InputError(f"expected 'name: value' entries, got {shown(value)}")
    elif "additionalProperties" not in schema:  # a method's options
        value = {key: _unless_null(key, entry) for key, entry in value.items()}
    clean = {}
    for key, entry in value.items():
        entry_schema = schema.get("properties", {}).get(key, schema.get("additionalProperties", {}))
        with located(key):
            clean[str(key)] = _normalized(entry, entry_schema)
    return clean


def _unless_null(key: str, entry: Any) -> Any:
    """Return the entry, or None if it is YAML's null, which asks for the default.

    A `key` with nothing at all after it also gets a warning.
    """
    if not isinstance(entry, Unquoted) or entry.value is not None:
        return entry
    if not entry:
        warn_of_no_value(key)
    return None
