"""This module defines a figure job's task. It imports no plotting, to keep planning quick."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from stokeslab.studies.planning.paper_specs import FigureSpec


@dataclass(frozen=True)
class PanelSource:
    """A source names the files that one panel draws: records for curves, or else archives."""

    records: tuple[str, ...] = ()
    archive: str = ""
    folder: str = ""  # of a series of meshes, if the archive is a level within that
    method: str | None = None  # method and degree, where given, go into the panel's title
    degree: int | None = None
    swept: dict[str, Any] = field(default_factory=dict)  # so do ν and options, if they vary
    problem: str = ""  # problem and viscosity give the exact solution for an error
    viscosity: float | None = None
    profiles: tuple[tuple[str, ...], ...] = ()  # each run's record and archive

    def reading(self, files: Mapping[str, Path]) -> "PanelSource":
        """Return the source with each name replaced by its path in `files`."""
        paths = {name: str(path) for name, path in files.items()} | {"": ""}
        return replace(
            self,
            records=tuple(paths[name] for name in self.records),
            archive=f"{paths[self.folder]}/{self.archive}" if self.folder else paths[self.archive],
            profiles=tuple(tuple(paths[name] for name in pair) for pair in self.profiles),
        )


@dataclass(frozen=True)
class FigureTask:
    """This task holds a figure and its panels' sources, named by their paths within the results."""

    figure: FigureSpec
    sources: tuple[PanelSource, ...]
    labels: dict[str, str] = field(default_factory=dict)
    style: str = ""  # one of matplotlib's, applied on top of the house style
    settings: dict[str, str] = field(default_factory=dict)  # those of a user's style file

    @property
    def records_of(self) -> list[str]:
        """Return the runs whose records the figure shows."""
        return self._runs_with(".json")

    @property
    def fields_of(self) -> list[str]:
        """Return the runs whose fields the figure shows."""
        return self._runs_with(".npz")

    @property
    def meshes_of(self) -> list[str]:
        """Return the series of which the figure shows a mesh."""
        return sorted({s.folder.removeprefix("meshes/") for s in self.sources if s.folder})

    def reading(self, files: Mapping[str, Path]) -> "FigureTask":
        """Return the task with each name replaced by its path in `files`, the job's inputs."""
        return replace(self, sources=tuple(source.reading(files) for source in self.sources))

    def _runs_with(self, suffix: str) -> list[str]:
        groups = [g for s in self.sources for g in (s.records, [s.archive], *s.profiles)]
        names = {name for group in groups for name in group if name.startswith("runs/")}
        return sorted(name[len("runs/") : -len(suffix)] for name in names if name.endswith(suffix))
