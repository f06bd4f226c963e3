"""This module writes the flows on which the correction for curved walls is timed."""

from pathlib import Path

from stokeslab.inputs.resources import CONFIG

_GEOMETRIES = {
    "ring": """Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.4};
        BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};""",
    "pipe": "Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};",
}
_PROBLEMS = {
    "couette": """boundary:
      inner: {where: x^2 + y^2 - 0.16, velocity: [-y, x]}
      default: {velocity: [0, 0]}""",
    "pipe": """boundary:
      inlet: {where: z, pressure: 4}
      outlet: {where: z - 1, pressure: 0}
      default: {velocity: [0, 0, 0]}""",
}


def write_inputs(problem: str, mesh: str, folder: Path) -> tuple[Path, dict[str, Path]]:
    """Return a geometry file for `mesh`, such as "ring-0.1", and two files for the problem.

    The problem "curved" follows the true wall, and the problem "polygon" does not.
    """
    if problem in _PROBLEMS:
        (shape, size), geometry, text = mesh.split("-"), folder / "mesh.geo", _PROBLEMS[problem]
        script = f'SetFactory("OpenCASCADE"); {_GEOMETRIES[shape]} Mesh.MeshSizeMax = {size};\n'
        geometry.write_text(script)
    else:
        geometry = CONFIG / "extras" / "inputs" / f"{mesh}.geo"
        text = geometry.with_name(f"{problem}.yaml").read_text("utf-8")
    problems = {name: folder / f"{name}.yaml" for name in ("curved", "polygon")}
    for name, path in problems.items():
        path.write_text(f"{text}\ncurved: {name == 'curved'}\n", "utf-8")
    return geometry, problems
