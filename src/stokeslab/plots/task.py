"""What a figure's job is told. It imports no plotting, so that planning stays quick."""

from dataclasses import dataclass, field

from stokeslab.studies.planning.paper_specs import FigureSpec


@dataclass(frozen=True)
class PanelSource:
    """The files that one panel draws: records for curves, or else one archive."""

    records: tuple[str, ...] = ()
    archive: str = ""
    folder: str = ""  # that a rule makes, if the archive is one of a series of meshes
    method: str | None = None  # these two, where given, go into the panel's title
    degree: int | None = None
    problem: str = ""  # these two for an error
    viscosity: float | None = None
    profiles: tuple[tuple[str, ...], ...] = ()  # each run's record and archive

    @property
    def inputs(self) -> tuple[str, ...]:
        """What the figure must wait for."""
        if self.profiles:
            return tuple(file for files in self.profiles for file in files)
        return self.records or (self.folder or self.archive,)


@dataclass(frozen=True)
class FigureTask:
    """A figure, with a source for each of its panels."""

    figure: FigureSpec
    sources: tuple[PanelSource, ...]
    labels: dict[str, str] = field(default_factory=dict)
