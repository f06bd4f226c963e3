"""Hybrid systems on stretched cells, where condensation alone loses the solution.

Squeezing an incompressible cell of aspect ratio a takes a force of order a³, and that is the size
of its condensed matrix. From a ≈ 100 on, the round-off in it hides the rest of the flow. The local
systems before condensation have no such entries. So they are solved by defect correction,

    x ← x + P⁻¹(b − Kx),

with the residual of those systems K. P is K for a slightly compressible fluid, div u = −p/γ, whose
condensed matrices grow only like γa. A step gains a factor of about γβ², where β is the inf-sup
constant of the domain, and the size of the corrections measures the error that is left.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.boundary.transfer import WallError
from stokeslab.errors import SolveError
from stokeslab.hybrid.patches import Patches
from stokeslab.hybrid.system import Assembly, Defects, HybridSystem, OnFacets, State, Task
from stokeslab.hybrid.walls import OwnGradient
from stokeslab.linalg import necks
from stokeslab.linalg.direct.multifrontal import Breakdown
from stokeslab.linalg.strategy import Strategy
from stokeslab.mesh.quality import is_stretched
from stokeslab.runtime.arrays import Floats, Ints, Numbers, length
from stokeslab.runtime.monitor import stage


class LocalUnknowns(Protocol):
    """What a method says about the unknowns of its local systems."""

    def velocities(self, patches: Patches) -> Ints | slice:
        """Where the interior velocities stand. The other interior unknowns are stresses over ν."""

    def pressure_variance(self, patches: Patches) -> Floats:
        """(p − p̄, q − q̄), p̄ being the mean, as (patch, local unknown, local unknown)."""


_BULK_MODULI = (1e6, 1e9, 1e3, 1e12)  # long domains need a large γ, the thinnest cells a small one
# Relative to the solution: a correction that ends the iteration, and errors that it may leave.
_CONVERGED, _ACCURATE, _USABLE = 1e-11, 1e-6, 1e-3
_MAX_STEPS = 40


class _Attempt(NamedTuple):
    """The result of the corrections with one γ, and its relative error."""

    state: State
    reactions: Floats  # Kx − b in the global unknowns
    error: float
    round_off: float  # of the pressure, which no correction removes


def hybrid_system(
    groups: Sequence[Patches],
    boundary: BoundaryData,
    gradient: OwnGradient,
    unknowns: LocalUnknowns,
    strategy: Strategy,
) -> HybridSystem:
    """The plain system; or, if the mesh needs it, the corrected one, whose solver is direct."""
    if is_stretched(gradient.simplices.mesh):
        return StretchedSystem(groups, boundary, gradient, unknowns)
    return HybridSystem(groups, boundary, gradient, strategy=strategy)


class StretchedSystem(HybridSystem):
    """Keeps the local systems as a function, and builds them anew for each correction."""

    def __init__(
        self,
        groups: Sequence[Patches],
        boundary: BoundaryData,
        gradient: OwnGradient,
        unknowns: LocalUnknowns,
        on_facets: OnFacets = lambda boundary: boundary,
    ) -> None:
        super().__init__(groups, boundary, gradient, on_facets)
        self._unknowns, mesh = unknowns, gradient.simplices.mesh
        self._domain_width = 2 * mesh.volumes.sum() / length(mesh.unjoined.boundary_normals).sum()
        # What the corrections cannot see: the round-off in K itself. The factors are measured, on
        # Poiseuille flow; a long domain has a large pressure, which leaks into the velocity.
        slenderness = np.ptp(mesh.points, axis=0).max() / self._domain_width
        cell_lengths = mesh.max_over_sides(mesh.side_diameters) / self._domain_width
        self._least_error = np.max(
            mesh.aspect_ratios * (1e-13 + 2e-15 * slenderness * cell_lengths)
        )
        self._reactions = np.zeros(self._matrix.size)
        self._digits = np.inf  # the fewest that it has warned of
        masks, last_columns = [], []
        for group, dofs in zip(groups, self._dofs, strict=True):
            mask = np.zeros((len(dofs), group.interior + dofs.shape[1]), bool)
            mask[:, unknowns.velocities(group)] = mask[:, group.interior : -1] = True
            masks.append(mask)
            last_columns.append(np.indices(mask.shape)[1] == mask.shape[1] - 1)
        self._is_velocity, self._is_pressure = _flat(masks), _flat(last_columns)

    def solve(self, assembly: Assembly, symmetric: bool, defects: Defects | None = None) -> State:
        """Tries each γ until one is accurate. It takes no advantage of symmetry."""
        if self._least_error > _USABLE:
            raise SolveError(
                "for the size of the domain, its cells are too stretched for double precision"
            )
        attempts = []
        failure = SolveError(
            "the linear solver's corrections do not converge in double precision, as on very thin "
            "cells or behind a very narrow neck"
        )
        for modulus in _BULK_MODULI:
            try:
                attempts.append(self._correct_from_zero(assembly, modulus, defects))
            except Breakdown:
                continue
            except WallError as unsettled:
                failure = unsettled
            if attempts and attempts[-1].error <= _ACCURATE:
                break
        usable = [own for own in attempts if max(own.error, own.round_off) <= _USABLE]
        if not usable:
            raise failure
        best = min(usable, key=lambda attempt: attempt.error)
        error = max(best.error, best.round_off, self._least_error)
        if error > max(_ACCURATE, 10.0**-self._digits):
            self._digits = int(-np.log10(error))
            message = f"on cells this stretched, only {self._digits} digits may be right"
            warnings.warn(message, stacklevel=1)
        self.noise.warn(self.global_unknowns(best.state))
        self._reactions = best.reactions
        return best.state

    def tractions(self) -> Floats:
        """From the local systems before condensation."""
        return self._boundary_means(self._reactions)

    def _correct_from_zero(
        self, assembly: Assembly, modulus: float, defects: Defects | None
    ) -> _Attempt:
        if self._walls:
            self._walls.restart()
            self._boundary_values = self._prescribed(self._walls.velocity)
        state = []
        for index, group in enumerate(self.groups):
            kept = self._kept_values(self._boundary_values, (index, slice(None)))
            state.append(np.pad(kept, [(0, 0), (group.interior, 0)]))
        system, last, factors = self.solver.system, np.zeros(len(self._is_velocity)), None
        move, is_moving, step = np.zeros(self._matrix.size), self._walls is not None, 0
        while step < _MAX_STEPS:
            self._condense_correction(assembly, state, modulus, defects)
            with stage("sparse solver"):
                # Round-off makes the condensed matrices unsymmetric, and only whole do they keep
                # their soft modes. Cholesky, which reads one half, would break down.
                factors = factors or self.solver.direct.factorize(modulus, symmetric=False)
                load = self._load + self._traction_load
                if is_moving:
                    load -= self._matrix.multiply(move).values
                # Times γ, the round-off in a closed part's flux would move its pressure far off.
                change = move + system.centred(factors.solve(system.solvable(load)))
            correction = self._recover(change)
            state = [old + new for old, new in zip(state, correction, strict=True)]
            previous, last = last, _flat(correction) / self._scales(_flat(state))
            if is_moving:
                is_moving, move = self._move_walls(state)
                continue
            size = np.abs(last).max()
            stalled = step > 2 and not size < np.abs(previous).max() / 2
            if step > 0 and (size <= _CONVERGED or stalled):
                break
            step += 1
        reactions = self._matrix.multiply(change).values - self._load
        # An error that hardly moves, as behind a narrow neck, does not show in the corrections.
        assert factors
        left = necks.least_contraction(system, factors, modulus)
        mu = necks.least_eigenvalue(left, modulus)
        lost = necks.pressure_round_off(system, mu, self.global_unknowns(state))
        error = max(_remaining_error(previous, last), left ** (step + 1))
        return _Attempt(state, reactions, error, lost)

    def _move_walls(self, state: State) -> tuple[bool, Floats]:
        """Whether the data on curved walls still move, and by how much."""
        assert self._walls
        before, speed = self._walls.velocity, self._scales(_flat(state))[self._is_velocity.argmax()]
        integrals = self._walls.integrals(lambda index, patches: state[index][patches])
        has_moved = self._walls.advance(integrals, speed)
        return has_moved, self._prescribed(self._walls.velocity - before)

    def _condense_correction(
        self, assembly: Assembly, state: State, modulus: float, defects: Defects | None
    ) -> None:
        """Condenses P, with b − Kx as its load."""
        loads = defects(state) if defects else None

        def build(task: Task) -> Floats:
            index, part = task
            systems = self._local_systems(assembly, task)
            matrices = systems[:, :, :-1]
            if loads:
                systems[:, :, -1] = loads[index][part]
            else:
                systems[:, :, -1] -= np.einsum("pij,pj->pi", matrices, state[index][part])
            matrices -= self._unknowns.pressure_variance(self.groups[index][part]) / modulus
            return systems

        self._condense(build)

    def _scales(self, values: Floats) -> Floats:
        """The size of each unknown's field. Either field may be zero, so each bounds the other."""
        speed = np.abs(values[self._is_velocity]).max()
        stress = np.abs(values[~self._is_velocity]).max()
        velocity_scale = speed + 1e-7 * stress * self._domain_width
        shear = speed / self._domain_width
        scales = np.where(self._is_velocity, velocity_scale, stress + shear)
        # A user reads differences of the pressure, which may ride on an atmospheric level.
        differences = np.ptp(values[self._is_pressure]) + shear + 1e-5 * stress
        scales[self._is_pressure] = min(differences, stress + shear)
        return scales + 1e-300


def _flat(state: State) -> Numbers:
    return np.concatenate([values.ravel() for values in state])


def _remaining_error(previous: Floats, last: Floats) -> float:
    """From two corrections: slow convergence is a geometric series; noise has another ratio."""
    ratio = last @ previous / (previous @ previous + 1e-300)
    return float(np.abs(last).max() / np.clip(abs(1 - ratio), 1e-6, 1))
