"""This module opens a stored run, with as much of a solve's interface as its files allow."""

from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn
from zipfile import BadZipFile

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem import tensors
from stokeslab.fem.fields import Field
from stokeslab.flow.quantities import QUANTITIES, Role
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.validation import choose, shown
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats
from stokeslab.studies.results.archives import Extras, load_archive, load_extras
from stokeslab.studies.results.records import Level, Record, read_record


@dataclass(frozen=True)
class StoredRun:
    """A stored run has its fields from the .npz, and its numbers from the record beside that."""

    path: Path
    mesh: Mesh
    shown: dict[str, Field]
    extras: Extras | None
    record: Record | None

    @property
    def _level(self) -> Level | None:
        """Return the record's level on whose mesh the fields were stored, if there is one."""
        levels = reversed(self.record.levels if self.record else ())
        return next((level for level in levels if level.cells == self.mesh.cell_count), None)

    @property
    def title(self) -> str:
        """Return the problem, the method and the degree in words, or else the file's name."""
        if not self.record:
            return self.path.name
        case = self.record.case
        return f"{case.problem} by {case.method} at degree {case.degree}"

    @property
    def unknowns(self) -> int:
        """Return the size of the global system; 0 without the record."""
        return self._level.unknowns if self._level else 0

    @property
    def seconds(self) -> float:
        """Return the time that the solve took; 0 without the record."""
        return self._level.seconds if self._level else 0.0

    @property
    def errors(self) -> dict[str, float]:
        """Return the recorded errors by name."""
        return self._recorded(Role.ERROR)

    @property
    def diagnostics(self) -> dict[str, float]:
        """Return the recorded diagnostics by name."""
        return self._recorded(Role.DIAGNOSTIC)

    def _recorded(self, role: Role) -> dict[str, float]:
        if not self._level:
            record = self.path.with_suffix(".json")
            raise InputError(
                f"the numbers of this run are in {record}, which is missing or another's"
            )
        own = set(self._level.own_quantities)
        names = {name for name, quantity in QUANTITIES.items() if quantity.role is role}
        names = names | own if role is Role.DIAGNOSTIC else names - (own - {"energy_error"})
        return {name: value for name, value in self._level.values.items() if name in names}

    def matrices(self) -> NoReturn:
        """Refuse, since no run stores its matrices."""
        raise InputError(f"{self.path} has no matrices; call matrices() on a new solve")

    def field(self, name: str) -> Field:
        """Return the stored field of this name.

        "gradient" is the method's own approximation of ∇u, which need not be the gradient of u_h.
        """
        if name == "stress" and name not in self.shown:
            return self._stress_of_an_earlier_release()
        return self._extras(name).gradient if name == "gradient" else self.shown[name]

    def _stress_of_an_earlier_release(self) -> Field:
        """Return 2νε(u) − pI for a run that was stored without it, whose viscosity is constant."""
        strain_rate = tensors.symmetric_part(self._extras("stress").gradient)
        if not self.record:
            raise InputError(f"the stress needs the viscosity in {self.path.with_suffix('.json')}")
        viscous = strain_rate.scaled(2 * self.record.case.viscosity)
        return tensors.minus_isotropic(viscous, self.shown["pressure"])

    def force(self, boundary: str | int) -> Floats:
        """Return the force on a boundary, as the solve computed it."""
        forces = self._extras("forces").forces
        return forces[choose(boundary, forces, "boundary")].copy()

    def flux(self, boundary: str | int) -> float:
        """Return the flux through a boundary, as the solve computed it."""
        fluxes = self._extras("fluxes").fluxes
        return fluxes[choose(boundary, fluxes, "boundary or section")]

    def torque(self, boundary: str | int) -> Floats:
        """Return the torque on a boundary about the origin, as the solve computed it."""
        torques = self._extras("torques").torques
        if torques is None:
            raise self._lacks("torques")
        return np.array(torques[choose(boundary, torques, "boundary")])

    def _extras(self, what: str) -> Extras:
        if not self.extras:
            raise self._lacks(what)
        return self.extras

    def _lacks(self, what: str) -> InputError:
        return InputError(
            f"{self.path} is from a release that stored no {what}; run its study again"
        )


def load_run(source: StrPath) -> StoredRun:
    """Return the run stored at the path of its .npz or .json, or at that path without a suffix."""
    if not isinstance(source, str | Path):
        raise InputError(f"expected the path of a run's .npz file, got {shown(source)}")
    given = Path(source)
    path = given.with_suffix(".npz") if given.suffix == ".json" else given
    if not path.is_file() and Path(f"{path}.npz").is_file():
        path = Path(f"{path}.npz")
    if not path.is_file():
        raise InputError(f"there is no file {path}; a run is results/runs/NAME/STUDY/CASE.npz")
    try:
        mesh, fields = load_archive(path)
        extras = load_extras(path, fields)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, EOFError, TypeError, BadZipFile):
        raise InputError(f"{path}: it is damaged, or is no run that stokeslab has stored") from None
    if not fields:
        raise InputError(f"{path}: it has only a mesh; the solutions are under results/runs")
    record = path.with_suffix(".json")
    return StoredRun(path, mesh, fields, extras, read_record(record) if record.exists() else None)
