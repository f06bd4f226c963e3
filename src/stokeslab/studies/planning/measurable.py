"""This module tells, before any solve, which quantities and measures a run will record."""

from typing import assert_never

from stokeslab.flow.quantities import COMMON, NEEDS_OF_ROLE, QUANTITIES, RESERVED, Need
from stokeslab.methods.registry import SIMPLICES
from stokeslab.studies.planning.runs import Run, users_mesh
from stokeslab.studies.planning.study_specs import TIMES_VISCOSITY


def recorded_names(run: Run) -> list[str]:
    """Return the names of all quantities and measures that the run may record."""
    names = (*run.scheme.quantities, *run.measure)
    return [name for name in names if may_record(run, name)]


def may_record(run: Run, name: str) -> bool:
    """Tell whether the run may record this quantity or measure, as far as the plan can know."""
    name = name.removeprefix(TIMES_VISCOSITY)
    if name in run.measure or _may_be_own(run, name):
        return True
    return name in run.scheme.quantities and not unmet_needs(run, name)


def _may_be_own(run: Run, name: str) -> bool:
    """Tell whether a user's method may return this among its `quantities`."""
    return name not in RESERVED and all(map(run.scheme.may_return, ["quantities", name]))


def surely_records(run: Run, name: str) -> bool:
    """Tell whether the run is certain to record this quantity or measure."""
    name = name.removeprefix(TIMES_VISCOSITY)
    if name in run.measure:
        return True
    if run.setup and name not in COMMON:  # a set-up does not declare its quantities
        return False
    return name in run.scheme.quantities and all(_meets(run, need) for need in _needs(run, name))


def unmet_needs(run: Run, name: str) -> list[Need]:
    """Return the needs of a quantity, such as an exact solution, that the run is known to lack.

    The list is empty if the run's method does not offer that quantity at all.
    """
    name = name.removeprefix(TIMES_VISCOSITY)
    if name not in run.scheme.quantities:
        return []
    return [need for need in _needs(run, name) if _meets(run, need) is False]


def _needs(run: Run, name: str) -> tuple[Need, ...]:
    quantity = QUANTITIES[name]
    on_request = (Need.ANALYSIS,) if name in run.scheme.method.only_in_analysis else ()
    return (*NEEDS_OF_ROLE[quantity.role], *on_request, *quantity.needs)


def _meets(run: Run, need: Need) -> bool | None:
    """Tell whether the run meets a need; return None if that depends on cells not yet known."""
    method = run.scheme.method
    match need:
        case Need.EXACT:
            return run.has_exact
        case Need.ANALYSIS:
            return run.analysis
        case Need.NONLINEAR:
            return run.equation == "navier-stokes" or run.depends_on_shear
        case Need.INERTIA:
            return run.equation == "navier-stokes"
        case Need.ESTIMATOR if run.method_file:
            return None if run.scheme.may_return("indicators") else False
        case Need.ESTIMATOR:
            return _has_cells(run, method.estimator_shapes)
        case Need.MATRICES:
            return None if not run.method_file or run.scheme.may_return("matrices") else False
        case Need.BOUNDED:
            return not run.is_singular
        case Need.RECOVERY:
            return run.degree == 0 and _has_cells(run, ("triangles",))
        case Need.SIMPLICES:
            return _has_cells(run, SIMPLICES)
        case Need.SIMPLICES_OR_DEGREE_0:
            return run.degree == 0 or _has_cells(run, SIMPLICES)
    assert_never(need)


def _has_cells(run: Run, shapes: tuple[str, ...]) -> bool | None:
    """Tell whether any level of the run has cells of these shapes; return None if unknown."""
    series = run.series
    if set(run.scheme.cell_needs(run.equation)[1]) <= set(shapes):
        return True
    if series.family:  # a refinement makes no simplices from other cells
        return series.kind.shape in shapes
    meshes = [users_mesh(file) for file in series.files]
    if any(mesh and mesh.shape in shapes for mesh in meshes):
        return True
    return False if all(meshes) else None
