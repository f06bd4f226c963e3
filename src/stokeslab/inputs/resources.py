"""This module finds the workflow's files, in an installed package or around a checkout's src/."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
WORKFLOW = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]
SNAKEFILE = str(WORKFLOW / "Snakefile")
CONFIG = WORKFLOW / "config"

_BUILT_IN = "@config/"


def user_cache() -> Path:
    """Return the cache folder: STOKESLAB_CACHE, or else stokeslab's among the user's caches."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("STOKESLAB_CACHE") or Path(home, "stokeslab"))


def portable(path: Path) -> str:
    """Return a name for a file that survives moving the checkout or the working folder.

    It is "@config/…" for a built-in file, relative within the working folder, and else absolute.
    """
    path = path.resolve()
    if path.is_relative_to(CONFIG):
        return _BUILT_IN + path.relative_to(CONFIG).as_posix()
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def is_built_in(name: str) -> bool:
    """Return whether a name from `portable` is that of a file that comes with stokeslab."""
    return name.startswith(_BUILT_IN)


def locate(name: str) -> Path:
    """Return the path of the file that `portable` gave this name."""
    return CONFIG / name.removeprefix(_BUILT_IN) if is_built_in(name) else Path(name)
