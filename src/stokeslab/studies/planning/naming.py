"""Users' names as parts of paths."""

import hashlib
import re


def slug(name: str) -> str:
    """The name itself if it is plain; otherwise its plain characters and a hash of the whole."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-_")[:60]
    return name if name and plain == name else f"{plain or 'study'}-{digest(name)[:6]}"


def digest(*parts: str | bytes) -> str:
    """A short hash of these parts."""
    encoded = (part.encode(errors="replace") if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(b"\0".join(encoded)).hexdigest()[:16]
