"""This module defines a figure job's task. It imports no plotting, to keep planning quick."""

from dataclasses import dataclass, field

from stokeslab.studies.planning.paper_specs import FigureSpec


@dataclass(frozen=True)
class PanelSource:
    """A source names the files that one panel draws: records for curves, or else archives."""

    records: tuple[str, ...] = ()
    archive: str = ""
    folder: str = ""  # the rule's output, if the archive is one level of a series of meshes
    method: str | None = None  # method and degree, where given, go into the panel's title
    degree: int | None = None
    problem: str = ""  # problem and viscosity give the exact solution for an error
    viscosity: float | None = None
    profiles: tuple[tuple[str, ...], ...] = ()  # each run's record and archive

    @property
    def inputs(self) -> tuple[str, ...]:
        """Return the files and folders that must exist before the panel is drawn."""
        if self.profiles:
            return tuple(file for files in self.profiles for file in files)
        return self.records or (self.folder or self.archive,)


@dataclass(frozen=True)
class FigureTask:
    """This task holds a figure, with a source for each of its panels."""

    figure: FigureSpec
    sources: tuple[PanelSource, ...]
    labels: dict[str, str] = field(default_factory=dict)
