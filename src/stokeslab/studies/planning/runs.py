"""A run is one method, degree and viscosity on a series of meshes. Each run is one solve job."""

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stokeslab.dispatch.cost import Cost, MeshSize, planned_cost
from stokeslab.dispatch.scheme import Scheme
from stokeslab.errors import InputError
from stokeslab.flow.measures import Measure
from stokeslab.inputs.resources import CONFIG, locate, portable
from stokeslab.mesh.domains import parse_domain
from stokeslab.mesh.families import estimated_cells, family_on, generate
from stokeslab.mesh.generators.registry import Family
from stokeslab.mesh.gmsh_session import why_no_gmsh
from stokeslab.mesh.variants import Variant
from stokeslab.meshfiles.companions import files_of_mesh, meaning_of
from stokeslab.methods.own.declaration import source_of
from stokeslab.problems.loading import problem_at
from stokeslab.problems.problem import Problem
from stokeslab.studies.planning.naming import digest, slug

# That module also tells the converter how to read a run's adaptation and measures.
from stokeslab.studies.planning.study_specs import Adaptation

if TYPE_CHECKING:
    from stokeslab.mesh.topology import Mesh


@dataclass(frozen=True)
class Series:
    """A series of meshes is a family at several n, one file refined, or several files."""

    levels: tuple[int, ...]
    family: str = ""
    domain: Any = None
    seed: int = 0
    files: tuple[str, ...] = ()
    dimension: int = 2  # the problem's dimension
    contents: dict[str, str] = field(default_factory=dict)  # file -> digest; see `with_contents`
    variant: Variant = field(default_factory=Variant)  # of the family

    @property
    def name(self) -> str:
        """Return the name of the series' folder under results/meshes."""
        stem = self.family or slug(Path(self.files[0]).stem)
        changes = [] if self.variant == Variant() else [str(self.variant)]
        meshes = json.dumps([self.levels, self.domain, self.seed, self.files, *changes])
        return f"{stem}-{digest(meshes)[:8]}"

    @property
    def kind(self) -> Family:
        """Return the registry's entry for the series' mesh family, as its variant changes it."""
        domain = parse_domain(self.domain)
        return self.variant.applied_to(family_on(self.family, domain), domain.dimension)

    def generated(self, n: int) -> "Mesh":
        """Return the mesh of size n in the series' family."""
        return generate(self.family, n, parse_domain(self.domain), self.seed, self.variant)

    def label(self, level: int) -> str:
        """Return the name that tables and messages give to the mesh of this level."""
        if self.family:
            return f"{self.family}:{level}"
        if len(self.files) > 1:
            return Path(self.files[level]).name
        name = Path(self.files[0]).name
        return f"{name} refined {level}×" if level else name

    @property
    def is_refined(self) -> bool:
        """Tell whether the meshes are refinements of one file."""
        return len(self.files) == 1 and self.levels != (0,)

    @property
    def uses_gmsh(self) -> bool:
        """Tell whether gmsh makes the meshes, provided that gmsh can be loaded."""
        if self.family:
            return self.kind.uses_gmsh
        return any(map(_is_geometry, self.files))

    @property
    def is_known(self) -> bool:
        """Tell whether `contents` has all the series' files, so that its meshes are determined."""
        return self.contents.keys() >= set(self.files)

    def parts(self) -> list[str]:
        """Return the series' files, with all the files that those include or name."""
        found = (portable(part) for file in self.files for part in files_of_mesh(locate(file)))
        return list(dict.fromkeys(found))

    def with_contents(self, is_made: Callable[[str], bool]) -> "Series":
        """Return the series with the digests of its files, except those that a rule is to make."""
        given = [file for file in self.files if locate(file).is_file() and not is_made(file)]
        parts = [part for part in replace(self, files=tuple(given)).parts() if not is_made(part)]
        return replace(self, contents={part: mesh_digest(part) for part in parts})

    def largest_size(self) -> MeshSize:
        """Return an estimate of the size of the largest mesh."""
        if self.family:
            cells = estimated_cells(self.kind, max(self.levels), parse_domain(self.domain))
            return MeshSize(cells, self.kind.sides_per_cell, self.dimension)
        refinements = min(max(self.levels), 50) if self.is_refined else 0
        if self.dimension == 3:
            size = max(map(_size_in_space, self.files), key=lambda s: s.cells * s.sides_per_cell)
            return (
                size._replace(cells=size.cells * 8.0**refinements, fill=None)
                if refinements
                else size
            )
        cells = max(map(_estimated_cells, self.files))
        return MeshSize(cells * 4.0**refinements, sides_per_cell=3)


def mesh_digest(file: str) -> str:
    """Return a digest of the content of a mesh file, or of a file that a mesh file names."""
    return digest(meaning_of(locate(file)))


def _is_geometry(file: str) -> bool:
    return file.lower().removesuffix(".gz").endswith(".geo")


def _estimated_cells(file: str) -> float:
    """Guess the number of cells in a 2D mesh file, as one for every 20 bytes.

    That leaves a margin, since a cell takes some 40 bytes unless it is compressed. A .geo file or a
    missing one counts as 20,000 cells.
    """
    path = locate(file)
    return 2e4 if _is_geometry(file) or not path.is_file() else path.stat().st_size / 20


def _size_in_space(file: str) -> MeshSize:
    """Return the size of a 3D mesh by reading its file, or 5000 tetrahedra if that is missing.

    A solve's cost grows too fast in 3D for a guess from the file's length. Only a built-in mesh
    is known to be so small that the guess will do, and reading it would slow down every start.
    """
    path = locate(file)
    if path.is_relative_to(CONFIG) and not _is_geometry(file):
        return MeshSize(_estimated_cells(file), 4, 3)
    return _measured_size(path, path.stat().st_mtime) if path.is_file() else MeshSize(5e3, 4, 3)


@cache
def _measured_size(path: Path, changed: float) -> MeshSize:
    from stokeslab.dispatch.fill import size_of

    return size_of(planned_mesh(path, changed)[0])


@lru_cache(maxsize=4)
def planned_mesh(path: Path, changed: float) -> "tuple[Mesh, list[str]]":
    """Return a file's mesh and the warnings of reading it, cached by the time `changed`.

    The estimates and the preflight both need the mesh, and meshing takes time.
    """
    from stokeslab.meshfiles.reading import read_mesh

    with warnings.catch_warnings(record=True, action="always") as caught:
        return read_mesh(path), [str(warning.message) for warning in caught]


def users_mesh(file: str) -> "Mesh | None":
    """Return the mesh in a user's file for the plan's checks. A damaged file raises an error.

    The result is None if the file does not exist yet, or needs gmsh and gmsh is not available.
    A built-in file gives None too: such meshes are known to fit, and reading them costs time.
    """
    path = locate(file)
    if not path.is_file() or path.is_relative_to(CONFIG) or (_is_geometry(file) and why_no_gmsh()):
        return None
    return planned_mesh(path, path.stat().st_mtime)[0]


@dataclass(frozen=True)
class Run:
    """A run holds everything that a solve job depends on, apart from the code.

    `keep_runs` keeps a stored run that equals the planned one. So a new field needs a default that
    means what earlier releases did, or must not be compared.
    """

    paper: str
    study: str
    problem: str
    problem_contents: str  # a digest of `Problem.definition`
    equation: str
    method: str
    degree: int
    options: dict[str, Any]
    viscosity: float
    series: Series
    field_level: int | None = None  # whose fields are kept; an adaptive run keeps its last
    analysis: bool = False
    timed: bool = False
    setup: str = ""
    adapt: Adaptation | None = None
    measure: dict[str, Measure] = field(default_factory=dict)
    has_exact: bool = field(default=False, compare=False)  # whether the solution is known
    depends_on_shear: bool = field(default=False, compare=False)  # whether the viscosity does
    is_singular: bool = field(default=False, compare=False)  # whether the problem says so
    # With `analysis`, a built-in paper skips the inf-sup constant, which costs more than its solve.
    wants_inf_sup: bool = field(default=False, compare=False)
    method_file: str = ""  # the file of a user's own method
    method_contents: str = ""  # a digest of that file, and of the modules that it imports
    swept: tuple[str, ...] = ()  # the options for which the study gives a list

    @property
    def name(self) -> str:
        """Return the run's path under results/runs, without a suffix."""
        method = f"{slug(self.method[:-3])}.py" if self.method_file else self.method
        case = f"{method}-k{self.degree}-nu{self.viscosity:.12g}".replace("+", "")
        for name, text in self.swept_texts.items():
            value = slug(text) if isinstance(self.options[name], str) else text.replace("+", "")
            case += f"-{slug(name)}={value}"
        return f"{self.paper}/{slug(self.study)}/{case}"

    @property
    def swept_texts(self) -> dict[str, str]:
        """Return the values of the swept options as text, by name."""
        values = {name: self.options[name] for name in self.swept}
        return {name: v if isinstance(v, str) else f"{v:.12g}" for name, v in values.items()}

    def value_of(self, name: str) -> str | float | None:
        """Return the run's viscosity, degree or swept option of this name, or else None."""
        values = {"viscosity": self.viscosity, "degree": self.degree}
        return values.get(name, self.options[name] if name in self.swept else None)

    @property
    def fields(self) -> bool:
        """Tell whether the run keeps a solution for plots and export."""
        return self.field_level is not None

    @cached_property
    def scheme(self) -> Scheme:
        """Return the run's method with its degree and options."""
        file = locate(self.method_file) if self.method_file else None
        return Scheme(self.method, self.degree, self.options, self.setup, file)

    def check_method(self) -> None:
        """Refuse a method's file that has been edited since the run was planned."""
        file = self.scheme.file
        if file and source_of(file).digest != self.method_contents:
            raise InputError(f"{file} has changed since this job was planned; run again")

    @property
    def memory(self) -> float:
        """Return an estimate of the bytes that the solve on the largest mesh needs."""
        return self._cost.memory

    @property
    def seconds(self) -> float:
        """Return an estimate of the time of the whole job."""
        solves = 12 if self.adapt else 2  # in units of the largest solve, errors included
        solves += 2 * self.timed
        return solves * self._cost.seconds

    @property
    def _cost(self) -> Cost:
        equation = "navier-stokes" if self.depends_on_shear else self.equation  # as many steps
        return planned_cost(self.scheme, equation, self._largest_size())

    def _largest_size(self) -> MeshSize:
        size = self.series.largest_size()
        if self.adapt:
            return size._replace(cells=max(size.cells, self.adapt.max_cells), fill=None)
        return size

    def load_problem(self) -> Problem:
        """Return the run's problem at its viscosity; refuse a file edited since the planning."""
        problem = problem_at(locate(self.problem), self.viscosity)
        if digest(problem.definition) != self.problem_contents:
            raise InputError(f"{self.problem} has changed since this job was planned; run again")
        return problem
