"""This module turns names and numbers, as users type them, into checked values."""

import difflib
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from stokeslab.errors import InputError

ANSWERS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
COMMA_HINT = "; a number has a decimal point and no comma, and a list stands in brackets"
_places: ContextVar[tuple[object, ...]] = ContextVar("places", default=())  # set by `located`


def shown(value: object) -> str:
    """Return a value's repr, shortened for a one-line message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def choose(value: object, choices: Iterable[str], what: str) -> str:
    """Return the choice that `value` names in any letter case, or refuse it with a hint."""
    choices = list(choices)
    typed = str(value).strip()
    if typed in choices:
        return typed
    by_lower_case = {choice.lower(): choice for choice in choices}
    if typed.lower() in by_lower_case:
        return by_lower_case[typed.lower()]
    nearest = difflib.get_close_matches(typed.lower()[:100], by_lower_case, n=1)
    hint = f" (did you mean '{by_lower_case[nearest[0]]}'?)" if nearest else ""
    valid = f"valid choices: {', '.join(choices)}" if choices else "there is none"
    raise InputError(f"unknown {what} {shown(value)}{hint}; {valid}")


def mapping(value: object, keys: Iterable[str], what: str = "key") -> dict[str, Any]:
    """Return the mapping with its keys spelt as in `keys`, and without the entries left empty.

    Refuse a value that is no mapping, and an unknown or a duplicate key.
    """
    keys = list(keys)
    if not isinstance(value, Mapping):
        raise InputError(f"expected 'key: value' entries ({', '.join(keys)}), got {shown(value)}")
    checked: dict[str, Any] = {}
    for typed, entry in value.items():
        key = choose(typed, keys, what)
        if key in checked:
            raise InputError(f"duplicate {what} '{key}'")
        checked[key] = entry
    return {key: entry for key, entry in checked.items() if entry is not None}


def warn_of_no_value(key: str) -> None:
    """Warn that an empty key counts as absent, since its value may have been forgotten."""
    warnings.warn(f"the key '{key}' has no value, so it counts as left out", stacklevel=1)


def number(value: Any, what: str) -> float:
    """Return a finite float from a number or from text, or refuse the value as `what`."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        hint = COMMA_HINT if isinstance(value, str) and re.search(r"\d,\s*\d", value) else ""
        raise InputError(f"{what} must be a finite number, got {shown(value)}{hint}")
    return result


def positive(value: Any, what: str) -> float:
    """Return a finite float above zero, or refuse the value as `what`."""
    result = number(value, what)
    if result <= 0:
        raise InputError(f"{what} must be positive, got {result:g}")
    return result


def integer(value: Any, what: str, least: int = 0) -> int:
    """Return a whole number of at least `least`, also from 4.0 or "4", or refuse the value."""
    result = number(value, what)
    if not result.is_integer() or result < least:
        raise InputError(f"{what} must be a whole number, at least {least}, got {shown(value)}")
    return int(result)


def boolean(value: object, what: str) -> bool:
    """Return the truth value of true or false, yes or no, on or off, or refuse the value."""
    if str(value).strip().lower() not in ANSWERS:
        raise InputError(f"{what} must be true or false, got {shown(value)}")
    return ANSWERS[str(value).strip().lower()]


def as_list(value: Any) -> list[Any]:
    """Return a list or tuple as a list, and anything else as a list of one item."""
    return list(value) if isinstance(value, list | tuple) else [value]


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file name or a key in front of any InputError or collected warning of the block."""
    token = _places.set((*_places.get(), place))
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    finally:
        _places.reset(token)


@contextmanager
def collecting_warnings() -> Iterator[dict[str, None]]:
    """Yield a dictionary whose keys collect the block's warnings, which are not shown.

    Each message starts with the file names and keys of the `located` blocks around it.
    """
    messages: dict[str, None] = {}

    def collect(message: Warning | str, *_: Any, **__: Any) -> None:
        messages[": ".join(map(str, [*_places.get(), message]))] = None

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = collect
        yield messages
