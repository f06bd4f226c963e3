"""This module executes a method's file, and checks what its `solve` returns."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from stokeslab.boundary.data import BoundaryData, boundary_data
from stokeslab.errors import InputError, SolveError
from stokeslab.fem import tensors
from stokeslab.fem.fields import Field
from stokeslab.flow.discrete import DiscreteFlow, ExactFields, SolveReport
from stokeslab.inputs.files import read_bytes
from stokeslab.inputs.validation import located, shown
from stokeslab.mesh.sections import section_sides
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.own.data import problem_data
from stokeslab.methods.own.declaration import Source, source_of
from stokeslab.methods.own.returned import Returned, checked_result
from stokeslab.methods.own.sampling import InCells, as_fields
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints, as_array, as_text, dot
from stokeslab.runtime.clocks import Seconds
from stokeslab.runtime.monitor import stage

# The modules of each executed file and its siblings, by the file's path and all their texts.
_executed: dict[tuple[Path | bytes, ...], dict[str, ModuleType]] = {}


def solve(file: Path, problem: Problem, mesh: Mesh, degree: int, /, **options: Any) -> DiscreteFlow:
    """Return the flow that the method in `file` computes, on a mesh without curved walls."""
    start, source, d = Seconds.now(), source_of(file), mesh.dimension
    boundary, data = boundary_data(problem, mesh, degree), problem_data(problem, mesh)
    boundary = replace(boundary, levels=0 * boundary.levels)  # the method returns all of p
    mesh_copy = replace(mesh.unjoined, points=mesh.points.copy())
    with _executing(file, source) as module:
        if not callable(getattr(module, "solve", None)):
            raise InputError(f"{file}: it has no function solve(problem, mesh, degree)")
        with stage("the method"), _blaming(file, SolveError):
            called = Seconds.now()
            result = module.solve(data, mesh_copy, degree, **options)
            seconds = Seconds.now() - called
        with located(f"{file}: what solve returns"):
            returned = checked_result(result, mesh.cell_count)
        shapes = {"velocity": (d,), "pressure": (), "gradient": (d, d)}
        functions = {
            name: _guarded(file, name, function, shapes[name])
            for name, function in returned.functions.items()
        }
        with stage("fields"):
            fields = as_fields(functions, mesh, degree, str(file))
    flow = OwnFlow(problem, boundary, fields, returned)
    flow.overhead = Seconds.now() - start - seconds
    return flow


@contextmanager
def _executing(file: Path, source: Source) -> Iterator[ModuleType]:
    """Yield the module of a method's file, which is executed anew only after an edit."""
    path, name = file.resolve(), f"stokeslab_method_{source.digest}"
    modules = _executed.setdefault((path, *map(read_bytes, source.files)), {})
    with _apart(path.parent, {name, *source.siblings}, modules):
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(path)
            try:
                with _blaming(file, InputError):
                    code = compile(read_bytes(file), str(path), "exec", dont_inherit=True)
                    exec(code, vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        yield sys.modules[name]


@contextmanager
def _apart(folder: Path, names: set[str], modules: dict[str, ModuleType]) -> Iterator[None]:
    """Within the context, import the modules `names` from `folder`, apart from any loaded ones.

    `modules` supplies those of an earlier use, and receives them on exit, when `sys.modules` and
    `sys.path` are restored. So an edited helper is read again, and another folder may have a helper
    of the same name.
    """

    def taken_out() -> dict[str, ModuleType]:
        keys = [key for key in sys.modules if key.partition(".")[0] in names]
        return {key: sys.modules.pop(key) for key in keys}

    others, search_path, bytecode = taken_out(), list(sys.path), sys.dont_write_bytecode
    sys.modules.update(modules)
    sys.path.insert(0, str(folder))  # as for a script
    sys.dont_write_bytecode = True  # cached bytecode would hide a quick edit of equal length
    invalidate_caches()
    try:
        yield
    finally:
        modules.update(taken_out())
        sys.modules.update(others)
        sys.path[:], sys.dont_write_bytecode = search_path, bytecode


@contextmanager
def _blaming(file: Path, kind: type[Exception]) -> Iterator[None]:
    """Raise any exception of a method's code as `kind`, with the last of its lines that ran.

    An `InputError` or a `SolveError` keeps its own type.
    """
    try:
        yield
    except (Exception, SystemExit) as error:
        frames, place = traceback.extract_tb(error.__traceback__), str(file)
        with suppress(InputError):
            files = list(map(str, source_of(file).files))
            for frame in (frame for frame in frames if frame.filename in files):
                helper = "" if frame.filename == files[0] else f"in {Path(frame.filename).name}, "
                place = f"{file}, {helper}line {frame.lineno}"
        for ours in InputError, SolveError:
            if isinstance(error, ours):
                raise ours(f"{place}: {error}") from error
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300].rstrip(": ")
        raise kind(f"{place}: {cause}") from error


def _guarded(file: Path, name: str, function: Any, shape: tuple[int, ...]) -> InCells:
    """Wrap a method's function so that it must give finite values of `shape` at each point."""

    def values(points: Floats, cells: Ints) -> Floats:
        with _blaming(file, SolveError):
            given = function(points.copy(), cells.copy())
        array = as_array(given)
        if array.dtype.kind not in "iuf":
            raise InputError(f"{file}: its {name} must give real numbers, but gave {shown(given)}")
        if array.shape != (len(points), *shape):
            raise InputError(
                f"{file}: its {name} has the shape {array.shape} for {len(points)} points; "
                f"expected {(len(points), *shape)}"
            )
        flat = array.reshape(len(points), -1).astype(float)
        is_bad = ~(np.abs(flat) < 1e150).all(axis=1)
        if is_bad.any():
            first = is_bad.argmax()
            what = "NaN" if np.isnan(flat[first]).any() else "infinite"
            place = f"{as_text(points[first])}, in cell {cells[first]}"
            raise SolveError(f"{file}: its {name} is {what} at {place}")
        return flat

    return values


class OwnFlow(DiscreteFlow):
    """This flow holds the fields that a user's method returned.

    Since its equations are not known, forces and fluxes are integrals of those fields.
    """

    def __init__(
        self, problem: Problem, boundary: BoundaryData, fields: dict[str, Field], returned: Returned
    ) -> None:
        velocity, pressure = fields["velocity"], fields["pressure"]
        self.gradient = fields.get("gradient") or velocity.gradient()
        stress = tensors.minus_isotropic(self.gradient.scaled(problem.fluid.viscosity), pressure)
        simplices = velocity.simplices
        on_sides = stress.fluxes()[..., 0].reshape(-1, velocity.dimension)[simplices.side_places]
        tractions = on_sides[simplices.mesh.boundary_sides]
        assemble = partial(deepcopy, returned.matrices) if returned.matrices else None
        report = SolveReport(returned.unknowns, assemble=assemble)
        super().__init__(problem, boundary, velocity, pressure, tractions, report)
        self.quantities, self.indicators = returned.quantities, returned.indicators

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Add the error that any indicators estimate: the method's own, or else the gradient's."""
        errors = super().errors(exact)
        if self.indicators is not None:
            errors["energy_error"] = self.quantities.get("energy_error", errors["grad_u_l2"])
        return errors

    def flux(self, boundary: str | int) -> float:
        """Return the flux of the computed velocity, also where a velocity is prescribed."""
        plain = self.mesh.unjoined
        if (sides := section_sides(plain, boundary)) is None:
            sides = plain.boundary_sides[plain.boundary_mask(boundary)]
        return float(dot(self.mean_traces()[sides], self.mesh.normals[sides]).sum())
