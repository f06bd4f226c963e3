"""Names and numbers as users type them, turned into checked values."""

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
_places: ContextVar[tuple[object, ...]] = ContextVar("places", default=())  # of `located`


def shown(value: object) -> str:
    """A value for a one-line message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def choose(value: object, choices: Iterable[str], what: str) -> str:
    """The choice that `value` names, in any letter case."""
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
    """A mapping with its keys spelt as in `keys`, and without the entries left empty."""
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
    """A finite number, from a number or from text."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        hint = COMMA_HINT if isinstance(value, str) and re.search(r"\d,\s*\d", value) else ""
        raise InputError(f"{what} must be a finite number, got {shown(value)}{hint}")
    return result


def positive(value: Any, what: str) -> float:
    """A finite number above zero."""
    result = number(value, what)
    if result <= 0:
        raise InputError(f"{what} must be positive, got {result:g}")
    return result


def integer(value: Any, what: str, least: int = 0) -> int:
    """A whole number of at least `least`; 4.0 and "4" count."""
    result = number(value, what)
    if not result.is_integer() or result < least:
        raise InputError(f"{what} must be a whole number, at least {least}, got {shown(value)}")
    return int(result)


def boolean(value: object, what: str) -> bool:
    """True or false, also in the other words that YAML has had for them."""
    if str(value).strip().lower() not in ANSWERS:
        raise InputError(f"{what} must be true or false, got {shown(value)}")
    return ANSWERS[str(value).strip().lower()]


def as_list(value: Any) -> list[Any]:
    """A list as it is, and anything else as a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


@contextmanager
def located(place: object) -> Iterator[None]:
    """Puts a file name or a key in front of the message of any InputError inside."""
    token = _places.set((*_places.get(), place))
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    finally:
        _places.reset(token)


@contextmanager
def collecting_warnings() -> Iterator[dict[str, None]]:
    """Collect the block's distinct warnings, unshown, with the places of `located` in front."""
    messages: dict[str, None] = {}

    def collect(message: Warning | str, *_: Any, **__: Any) -> None:
        messages[": ".join(map(str, [*_places.get(), message]))] = None

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = collect
        yield messages
