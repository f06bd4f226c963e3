"""These classes hold the configuration, as `workflow/schemas/config.schema.yaml` describes it."""

from dataclasses import dataclass, field
from typing import Any

from stokeslab.dispatch.adaptation import Adaptation as Adaptation
from stokeslab.flow.measures import Measure, measure_class
from stokeslab.inputs.conversion import (
    from_plain,
    keep_defaults,
    register_subclasses,
    register_union,
)

Pair = tuple[float, ...]  # a point, a direction or an interval; empty where none is given
TIMES_VISCOSITY = "nu*"  # a prefix for any quantity


@dataclass(frozen=True)
class Meshes:
    """A study's meshes are a `family` at several `n`, or one `file` at several `refinements`."""

    family: str | None = None
    n: tuple[int, ...] = ()
    domain: Any = None  # a name or a mapping, which `parse_domain` checks
    file: str | None = None
    refinements: tuple[int, ...] = ()
    # These change a family's meshes; see `Variant`.
    diagonal: str | None = None
    aspect: float | None = None
    perturb: float | None = None
    split: str | None = None


MeshChoice = Meshes | tuple[str, ...]  # the second form lists files
Degrees = tuple[int, ...] | dict[str, tuple[int, ...]]  # for all methods, or for each


@dataclass(frozen=True)
class Study:
    """A study solves one problem by each method, degree and viscosity on a series of meshes."""

    problem: str
    methods: tuple[str, ...]
    meshes: MeshChoice
    degrees: Degrees = ()  # by default, each method's lowest
    viscosities: tuple[float, ...] = ()  # by default, the problem's own
    options: dict[str, Any] = field(default_factory=dict)  # a list is a sweep
    adapt: Adaptation | None = None
    measure: dict[str, Measure] = field(default_factory=dict)
    fields: bool | None = None  # by default, only a user's own study keeps its fields
    slice: dict[str, float] = field(default_factory=dict)  # the plane that a 3D figure shows
    analysis: bool = False
    timed: bool = False
    setup: str | None = None
    inferred: str | None = None
    stand_in: str | None = None


@dataclass(frozen=True)
class Settings:
    """The settings are the whole configuration. Their defaults are in `config/config.yaml`."""

    format: int
    papers: tuple[str, ...]
    extras: tuple[str, ...]
    studies: dict[str, Study]
    results: str
    seed: int
    extra_levels: int
    max_memory_gb: float
    keep_runs: bool = False
    local_seconds: float | None = None
    account: str | None = None
    partition: str | None = None
    style: str = ""
    labels: dict[str, str] = field(default_factory=dict)


def _mesh_choice(value: Any, _: object) -> MeshChoice:
    return from_plain(value, Meshes) if isinstance(value, dict) else tuple(value)


def _degrees(value: Any, _: object) -> Degrees:
    if isinstance(value, dict):
        return {method: tuple(degrees) for method, degrees in value.items()}
    return tuple(value)


def _adaptation(value: Any, _: object) -> Adaptation | None:
    if isinstance(value, int):
        return Adaptation(max_cells=value)
    return None if value is None else from_plain(value, Adaptation)


keep_defaults(Adaptation)
register_union(Adaptation | None, _adaptation)
register_union(Degrees, _degrees)
register_union(MeshChoice, _mesh_choice)
register_union(str | int, lambda boundary, _: boundary)
register_subclasses(Measure, measure_class)
