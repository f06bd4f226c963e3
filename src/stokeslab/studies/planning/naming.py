"""This module turns users' names into parts of paths."""

import hashlib
import re


def slug(name: str) -> str:
    """Return the name in a form that is safe as part of a path.

    Up to 60 ASCII letters and digits, with - or _ between them, stay unchanged. Any other name is
    reduced to such characters, and gets a short hash to keep it distinct.
    """
    plain = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-_")[:60]
    return name if name and plain == name else f"{plain or 'study'}-{digest(name)[:6]}"


def digest(*parts: str | bytes) -> str:
    """Return a short hash of these parts."""
    encoded = (part.encode(errors="replace") if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(b"\0".join(encoded)).hexdigest()[:16]
