"""A scheme is a method with its degree and options. It is checked before any numerics load."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from stokeslab.errors import InputError
from stokeslab.flow.quantities import COMMON, QUANTITIES
from stokeslab.inputs.limits import MAX_DEGREE_IN_SPACE
from stokeslab.inputs.validation import choose, integer, located, mapping, number
from stokeslab.mesh.generators.registry import families_of
from stokeslab.methods.own.declaration import Source, declared_method, source_of
from stokeslab.methods.registry import CONVEX, METHODS, POLYHEDRA, SIMPLICES, Limits, Method, Option
from stokeslab.problems.problem import PSEUDO, SYMMETRIC, Problem

NO_INDICATORS = (
    'has no error estimator; for adapt, its solve must return "indicators", with one squared value '
    "for each cell"
)


@dataclass(frozen=True)
class Scheme:
    """A scheme is a method with its degree and options, all checked."""

    name: str
    degree: int
    options: Mapping[str, Any]  # only the given ones; the method's `solve` has the defaults
    setup: str = ""  # a module of `retrace` that takes the method's place
    file: Path | None = None  # the file of a user's own method, which has the file's name

    def __str__(self) -> str:
        return f"{self.name} at degree {self.degree}"

    @cached_property
    def method(self) -> Method:
        """Return the method's entry in `METHODS`, or the entry that its file declares."""
        return _method(self.name, self.file)

    @property
    def module(self) -> str:
        """Return the name of the module whose `solve` runs the scheme."""
        if self.setup:
            return f"stokeslab.retrace.{self.setup.replace('-', '_')}"
        return f"stokeslab.methods.{self.method.module}"

    @property
    def quantities(self) -> tuple[str, ...]:
        """Return the names of the quantities that the scheme can give; all if it has a `setup`."""
        return tuple(QUANTITIES) if self.setup else (*COMMON, *self.method.quantities)

    def may_return(self, name: str) -> bool:
        """Tell whether the scheme is a user's, and its code has this name of a result."""
        return self._source is not None and self._source.mentions(name)

    @property
    def words(self) -> frozenset[str]:
        """Return the strings and keywords in a user's method, which name whatever it returns."""
        return self._source.words if self._source else frozenset()

    @cached_property
    def _source(self) -> Source | None:
        return source_of(self.file) if self.file else None

    @property
    def can_iterate(self) -> bool:
        """Tell whether the iterative solver applies, which needs traces on the mesh's facets."""
        option = self.method.options.get("solver")
        if self.file or self.setup or self.options.get("condensation") == "dual" or not option:
            return False
        return "iterative" in option.choices

    def check_problem(self, problem: Problem) -> None:
        """Refuse a problem with an equation, condition, term or dimension that the scheme lacks."""
        self._check_stress(problem)
        if problem.equation not in self.method.shapes:
            able = [name for name, method in METHODS.items() if problem.equation in method.shapes]
            raise InputError(
                f"method {self.name} does not solve the {problem.equation} equation of "
                f"{problem.name}; valid choices: {', '.join(able)}"
            )
        lacking = [
            kind for kind in problem.kinds_of_conditions if kind not in self.method.conditions
        ]
        if lacking:
            raise InputError(
                f"{problem.name} has a {lacking[0]} condition, but the ACCEPTS of {self.name} "
                f"lists only {', '.join(self.method.conditions)}"
            )
        if problem.reaction and not self.method.reaction:
            raise InputError(
                f"{problem.name} has a reaction, but the ACCEPTS of {self.name} has none"
            )
        for who, limits in self._limits():
            if limits.only_stokes and (problem.equation != "stokes" or problem.reaction):
                term = "a reaction" if problem.equation == "stokes" else "convection"
                raise InputError(f"{who} is for Stokes flow only, but {problem.name} has {term}")
            if limits.only_stokes and problem.regions:  # it differentiates the force
                raise InputError(f"{who} takes no regions, which {problem.name} has")
        if problem.dimension == 3:
            self._check_in_space(problem)

    def _check_stress(self, problem: Problem) -> None:
        """Refuse a problem that would be another flow under the stress of this scheme."""
        if problem.stress == self.method.stress:
            return
        able = ", ".join(
            name for name, method in METHODS.items() if method.stress == problem.stress
        )
        if problem.fluid.law:
            raise InputError(
                f"method {self.name} needs a constant viscosity, but that of {problem.name} "
                f"varies; valid choices: {able}"
            )
        kinds = zip(problem.boundary, problem.kinds_of_conditions, strict=True)
        if opening := next((name for name, kind in kinds if kind == "traction"), None):
            default = " (the default)" if problem.stress == PSEUDO else ""
            raise InputError(
                f"{problem.name} has 'stress: {problem.stress}'{default}, and the condition on "
                f"'{opening}' gives that stress's traction, which method {self.name} cannot "
                f"impose. Write 'stress: {self.method.stress}' in the problem, which changes the "
                f"flow, or give a pressure with normal_flow, or choose from: {able}"
            )

    def posed(self, problem: Problem) -> Problem:
        """Return a checked problem with the symmetric stress only if the scheme has that too."""
        return problem if self.method.stress == SYMMETRIC else replace(problem, stress=PSEUDO)

    def _limits(self) -> list[tuple[str, Limits]]:
        """Return a pair for each chosen option that restricts the cells, degrees or equations.

        It has a phrase for messages, "<method> with <key>=<value>", and those `Limits`.
        """
        return [
            (f"{self.name} with {key}={value}", self.method.options[key].limits[value])
            for key, value in self.options.items()
            if value in self.method.options[key].limits
        ]

    def _check_in_space(self, problem: Problem) -> None:
        who, shapes = self.cell_needs(problem.equation)
        if self.setup or not set(shapes) & set(POLYHEDRA):
            who = f"the setup {self.setup}" if self.setup else who
            raise InputError(f"{who} is for 2D only, but the problem {problem.name} is 3D")
        if self.degree > MAX_DEGREE_IN_SPACE:
            raise InputError(
                f"degree {self.degree} is beyond the limit of {MAX_DEGREE_IN_SPACE} in 3D"
            )

    @property
    def takes_hanging_nodes(self) -> bool:
        """Tell whether the scheme accepts polygons with straight corners."""
        return "polygons" in self.cell_needs(next(iter(self.method.shapes)))[1]

    def check_adaptable(self, shape: str = "", mesh: str = "this mesh") -> None:
        """Refuse a scheme that cannot adapt a mesh of this `Mesh.shape`, or for "" any mesh."""
        if self.file and not self.may_return("indicators"):
            raise InputError(f"{self.name} {NO_INDICATORS}")
        check_refinable(shape, mesh)
        if shape and shape not in SIMPLICES and not self.takes_hanging_nodes:
            who = self.cell_needs(next(iter(self.method.shapes)))[0].split(" for ")[0]
            raise InputError(
                f"{who} takes no hanging nodes, so it adapts only "
                f"triangles or tetrahedra, but {mesh} has {shape}"
            )

    def cell_needs(self, equation: str) -> tuple[str, tuple[str, ...]]:
        """Return a phrase for messages, and the cell shapes that the scheme accepts.

        Both come from the first option that has limits, or else from the method for this equation.
        """
        for who, limits in self._limits():
            return who, limits.shapes
        return f"{self.name} for {equation}", self.method.shapes[equation]

    def check_cells(self, equation: str, shape: str, mesh: str = "this mesh") -> None:
        """Refuse cells of this `Mesh.shape` if the scheme cannot solve the equation on them."""
        who, shapes = self.cell_needs(equation)
        if shape not in shapes:
            shapes = tuple(s for s in shapes if (s in POLYHEDRA) == (shape in POLYHEDRA))
            needed = "strictly convex cells" if shapes == CONVEX else " or ".join(shapes)
            present = "cells with reflex or straight corners" if shape == "polygons" else shape
            families = families_of(shapes)
            if not shapes:
                raise InputError(f"{who} is not for {3 if shape in POLYHEDRA else 2}D")
            raise InputError(
                f"{who} needs {needed}, but {mesh} has {present}; "
                f"valid mesh families: {', '.join(families)}"
            )


def check_refinable(shape: str, mesh: str = "this mesh") -> None:
    """Refuse cells of this `Mesh.shape` if they cannot be refined."""
    if shape in ("boxes", "polyhedra"):
        raise InputError(f"in 3D only tetrahedra can be refined, but {mesh} has {shape}")


def is_method_file(name: object) -> bool:
    """Tell whether a user's name for a method is the path of a Python file."""
    return isinstance(name, Path) or (isinstance(name, str) and name.lower().endswith(".py"))


def _method(name: str, file: Path | None) -> Method:
    return declared_method(file) if file else METHODS[name]


def _option_value(option: Option, key: str, value: object, is_own: bool) -> str | float:
    """Return one of an option's words, or the number that a user typed."""
    if option.choices:
        return choose(value, option.choices, key)
    amount = number(value, key) + 0.0  # the sum turns −0 into 0
    if amount <= 0 and not option.is_real:
        remedy = '; to allow that, declare it "real" in ACCEPTS' if is_own else ""
        raise InputError(f"{key} must be positive, got {amount:g}{remedy}")
    return amount


def choose_scheme(given: object, degree: object, options: Mapping[str, Any]) -> Scheme:
    """Return the checked scheme for a method's name or file; by default at its lowest degree."""
    file = Path(str(given)) if is_method_file(given) else None
    try:
        name = file.name if file else choose(given, METHODS, "method")
    except InputError as error:
        raise InputError(f"{error}, or a .py file") from None
    method = _method(name, file)
    k = method.degrees[0] if degree is None else integer(degree, "degree")
    if k not in method.degrees:
        low, high = method.degrees[0], method.degrees[-1]
        valid = f"{low} to the limit of {high}, in 3D {MAX_DEGREE_IN_SPACE}"
        if file or high <= MAX_DEGREE_IN_SPACE:
            valid = ", ".join(map(str, method.degrees))
        raise InputError(f"method {name} has no degree {k:.6g}; valid choices: {valid}")
    checked: dict[str, Any] = {}
    with located(f"method {name}"):
        for key, value in mapping(options, method.options, "option").items():
            choices = method.options[key].choices
            if key == "solver" and value == "iterative" and not (file or value in choices):
                raise InputError("it has only the direct solver")
            checked[key] = _option_value(method.options[key], key, value, is_own=bool(file))
            limits = method.options[key].limits.get(checked[key])
            if limits and k not in limits.degrees:
                valid = ", ".join(map(str, limits.degrees))
                raise InputError(f"{key}={checked[key]} has no degree {k}; valid choices: {valid}")
    scheme = Scheme(name, k, checked, file=file)
    if checked.get("solver") == "iterative" and not (file or scheme.can_iterate):
        raise InputError(f"method {name}: solver=iterative is not for condensation=dual")
    return scheme
