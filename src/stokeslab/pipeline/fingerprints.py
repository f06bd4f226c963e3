"""This module gives each job the digest of its code and libraries: its parameter `code`."""

import sys
from dataclasses import replace
from itertools import product

from stokeslab.flow.quantities import QUANTITIES
from stokeslab.inputs.limits import MAX_DEGREE_IN_SPACE
from stokeslab.mesh.gmsh_session import gmsh_version
from stokeslab.methods.own.declaration import source_of
from stokeslab.pipeline.sources import Sources
from stokeslab.runtime.software import versions_of, versions_of_any
from stokeslab.studies.planning.naming import digest
from stokeslab.studies.planning.runs import Run, Series

_REGISTRIES = (
    "stokeslab.methods.registry",
    "stokeslab.mesh.generators.registry",
    "stokeslab.flow.quantities",
)


class Fingerprints:
    """This class makes the digests. Any `pins` stand for the versions of the libraries."""

    def __init__(self, sources: Sources, pins: str = "") -> None:
        self._sources, self._pins = sources, pins
        self._known: dict[tuple[object, ...], str] = {}

    def of_script(self, script: str, *modules: str, entry: object = None) -> str:
        """Return a digest of the code and libraries of a script and of further modules.

        Unless `entry` is None, it is hashed in place of the registries of methods, mesh families
        and quantities, so that an edit to another of their entries does not change the digest.
        """
        key = (script, modules, repr(entry))
        if key not in self._known:
            without = () if entry is None else _REGISTRIES
            code = self._sources.code(script, *modules, without=without)
            libraries = self._pins or repr([sys.version_info[:2], versions_of(code.libraries)])
            self._known[key] = digest(code.digest, repr(entry), libraries)
        return self._known[key]

    def of_mesher(self, series: Series) -> str:
        """Return the digest of the code and libraries that make a series of meshes."""
        modules = [series.kind.module] if series.family else []
        family = replace(series.kind, summary="") if series.family else ""
        gmsh = gmsh_version() if series.uses_gmsh else None
        return self.of_script("generate_meshes", *modules, entry=(family, gmsh))

    def of_solver(self, run: Run) -> str:
        """Return the digest of the code and libraries that solve a run."""
        scheme = run.scheme
        kinds = {name: QUANTITIES[name].kind.name for name in scheme.quantities}
        # The counts choose the solver in 3D. Their values stand for the code in the registry.
        cells = product(range(MAX_DEGREE_IN_SPACE + 1), (4, 24, 60))
        counts = [scheme.method.unknowns(degree, sides) for degree, sides in cells]
        if scheme.file:  # the file itself is part of the task
            libraries = versions_of_any(source_of(scheme.file).libraries)
            return self.of_script("solve", scheme.module, entry=(libraries, kinds, counts))
        method = replace(scheme.method, summary="")
        return self.of_script("solve", scheme.module, entry=(method, kinds, counts))
