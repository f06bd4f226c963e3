"""This module reads YAML with keys as text and numbers as decimal.

It refuses duplicate keys, and files that are too long, too deep or too large once aliases expand.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

import yaml

from stokeslab.errors import InputError
from stokeslab.inputs.files import StrPath, read_bytes, read_text
from stokeslab.inputs.validation import located, shown

MAX_CHARACTERS = 1_000_000
_MAX_BYTES = 4 * (MAX_CHARACTERS + 1)
MAX_VALUES = 100_000  # counted with every alias expanded
MAX_DEPTH = 30

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_INTEGER = re.compile(r"[-+]?\d{1,18}")
_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_ODD_BYTES, _UNDECODED = "[\udc80-\udcff]", "\ufffd"
_FREE_TEXT = "description"  # the one key whose value changes no result
# Text that is copied from a web page or a word processor brings these characters along.
_ODD_SPACES = "\xa0\u2000-\u200b\u202f\u2060\u3000\ufeff\udca0"
_PASTED = re.compile(f"[{_ODD_SPACES}\u2018\u2019\u201c\u201d\u2013\u2212]")


class Unquoted(str):
    """This is the text of a YAML value without quotes, before it is read as a number or as text."""

    @property
    def value(self) -> Any:
        """Return the number, truth value or None that the text spells, or else the text."""
        return _plain_scalar(str(self))


def load_yaml(path: StrPath) -> Any:
    """Return a file's content. Its comments and its description may be in a legacy code page."""
    return resolved(load_as_written(path))


def load_as_written(path: StrPath) -> Any:
    """Return a file's content with `Unquoted` values, so that 4.00e-03 can keep its digits."""
    text = read_yaml_text(path)
    with naming_pasted_characters(path):
        return _parse(text)


def resolved(written: Any) -> Any:
    """Return the content with each `Unquoted` replaced by its value."""
    if isinstance(written, dict):
        return {key: resolved(value) for key, value in written.items()}
    if isinstance(written, list):
        return list(map(resolved, written))
    return written.value if isinstance(written, Unquoted) else written


def as_from_yaml(value: Any, depth: int = 0) -> Any:
    """Return Python values as a YAML file would give them: keys as text, sequences as lists."""
    if depth > MAX_DEPTH:
        raise InputError(f"nested deeper than the limit of {MAX_DEPTH} levels")
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        value = value.tolist()
    if isinstance(value, Mapping):
        entries = {}
        for key, entry in value.items():
            if str(key) in entries:
                raise InputError(f"duplicate key '{key}'")
            with located(key) if depth < 3 else nullcontext():
                entries[str(key)] = as_from_yaml(entry, depth + 1)
        return entries
    if isinstance(value, list | tuple):
        return [as_from_yaml(entry, depth + 1) for entry in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f'expected a number, or a formula as text such as "x*y", got {shown(value)}')


def read_yaml_text(path: StrPath) -> str:
    """Return a file's text, with U+FFFD for bytes that are not UTF-8; refuse too long a file."""
    # No encoding takes more than four bytes for a character, so a longer file need not be read.
    is_long = len(read_bytes(path, limit=_MAX_BYTES + 1)) > _MAX_BYTES
    if is_long or len(text := read_text(path, keep_odd_bytes=True)) > MAX_CHARACTERS:
        raise InputError(f"the file is longer than the limit of {MAX_CHARACTERS:,} characters")
    # In the code pages of East Asia, a character may pass for a control, or end in a backslash.
    if re.search(_ODD_BYTES, text):
        text = re.sub(r"[^\0-\x7f]\\", _UNDECODED, text)
    return re.sub(rf"{_ODD_BYTES}|[\x80-\x9f]", _UNDECODED, text)


@contextmanager
def naming_pasted_characters(path: StrPath) -> Iterator[None]:
    """Add to an InputError of the block the file's first look-alike character, with its line.

    That is one such as a curly quote or a no-break space, or else a Markdown fence.
    """
    try:
        yield
    except InputError as error:
        cause = _pasted_character(read_text(path, keep_odd_bytes=True))
        raise InputError(f"{error} ({cause})" if cause else str(error)) from None


def _pasted_character(text: str) -> str:
    description = re.compile(rf"(?im)^{_FREE_TEXT}: .*(\n .*)*")
    text = description.sub(lambda match: "\n" * match[0].count("\n"), text)
    for number, line in enumerate(text.split("\n"), start=1):
        if line.lstrip().startswith(("```", "~~~")):
            return f"line {number} is a Markdown fence, {line.lstrip()[:3]}"
        content = re.sub("(^| )#.*", "", line)
        if pasted := _PASTED.search(content):
            character = pasted[0].replace("\udca0", "\xa0")  # as all common code pages have it
            name = unicodedata.name(character).lower()
            return f"line {number} has the {name}, U+{ord(character):04X}"
    return ""


def _parse(text: str) -> Any:
    try:
        _check_depth(text)
        root = yaml.compose(text, Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        has_tab = "\t" in "".join(text.splitlines()[line : line + 1])
        hint = " (indent with spaces, not tabs)" if has_tab else ""
        raise InputError(f"line {line + 1} is not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    return None if root is None else _Builder().build(root, 0)


def _check_depth(text: str) -> None:
    """Refuse too deep a nesting on the flat stream of events, before the composer recurses."""
    depth = 0
    for event in yaml.parse(text, Loader=_Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            depth += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        if depth > MAX_DEPTH:
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH} levels")


class _Builder:
    """A builder turns YAML's nodes into values, and counts the values as aliases multiply them."""

    def __init__(self) -> None:
        self.values = 0

    def build(self, node: yaml.Node, depth: int, is_free_text: bool = False) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(
                f"with its aliases expanded, the file exceeds the limit of {MAX_VALUES:,} values "
                f"or {MAX_DEPTH} levels"
            )
        if isinstance(node, yaml.ScalarNode):
            if _UNDECODED in node.value and not is_free_text:
                raise _not_unicode(node)
            return node.value if node.style else Unquoted(node.value)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        assert isinstance(node, yaml.MappingNode)
        merged: dict[str, Any] = {}
        entries: dict[str, Any] = {}
        for key, value_node in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"line {line}: a key must be a name")
            if _UNDECODED in key.value:
                raise _not_unicode(key)
            if re.match(f"[{_ODD_SPACES}]", key.value):  # the key would be nested wrongly
                raise InputError(f"line {line}: indent with plain spaces")
            if node.flow_style and entries and _is_rest_of_a_value(key, value_node):
                raise InputError(
                    f"line {line}: within braces a comma ends an entry, so {shown(key.value)} is "
                    "left over; write numbers with a decimal point and without a comma, and put a "
                    "formula with a comma in quotes"
                )
            if key.value in entries:
                raise InputError(f"line {line}: duplicate key '{key.value}'")
            value = self.build(value_node, depth + 1, key.value.lower() == _FREE_TEXT)
            if key.value != "<<":
                entries[key.value] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise InputError(f"line {line}: '<<' can only merge mappings")
                merged = source | merged
        return merged | entries


def _is_rest_of_a_value(key: yaml.Node, value: yaml.Node) -> bool:
    """Return whether a key is the part of a value after a comma, as 325 in {pressure: 101,325}.

    A word such as slip may rightly be a key without a value.
    """
    has_no_value = isinstance(value, yaml.ScalarNode) and not value.value and not value.style
    return has_no_value and not re.fullmatch(r"[^\W\d][-\w]*", key.value)


def _not_unicode(node: yaml.Node) -> InputError:
    line = node.start_mark.line + 1
    return InputError(f"line {line} is neither UTF-8 nor UTF-16; save it as UTF-8")


def _plain_scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if len(text) < 400 and _FLOAT.fullmatch(text) else text
