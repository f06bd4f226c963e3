"""This module controls what Python and a notebook show of the public classes."""

from abc import ABCMeta
from collections.abc import Iterable
from html import escape


class ShowsOnlyPublic(ABCMeta):
    """This metaclass makes `dir` and `help` list only the names in a class's `PUBLIC`."""

    PUBLIC: tuple[str, ...]

    def __dir__(cls) -> list[str]:
        return [name for name in cls.PUBLIC if hasattr(cls, name)]


def html_summary(title: str, rows: Iterable[tuple[str, str]]) -> str:
    """Return a small HTML table with a title and rows of a name and a text."""
    left = 'style="text-align: left"'
    body = "".join(
        f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>"
        for name, text in rows
    )
    return f"<table><caption {left}>{escape(title)}</caption>{body}</table>"
