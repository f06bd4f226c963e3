"""`stokeslab list` shows what is built in."""

from argparse import Namespace

from stokeslab.inputs.limits import MAX_DEGREE_IN_SPACE
from stokeslab.inputs.yamlfile import load_yaml
from stokeslab.mesh.generators.registry import BY_DIMENSION
from stokeslab.methods.registry import METHODS, POLYGONS, POLYHEDRA, Method
from stokeslab.problems.loading import built_in_problems


def run(arguments: Namespace) -> None:
    """Print the methods, the problems and the mesh families."""
    print("Methods")
    for name, method in METHODS.items():
        print(f"  {name:<19}{method.summary}")
        for detail in _details(method):
            print(f"{'':<23}{detail}")
    print("\nProblems")
    for name, path in built_in_problems().items():
        entries = load_yaml(path)
        print(f"  {name:<24}{entries['equation']}: {entries['description']}")
    for dimension, families in BY_DIMENSION.items():
        print(f"\nMesh families in {dimension}D, as FAMILY:n")
        for name, family in families.items():
            print(f"  {name:<19}{family.summary}")


def _details(method: Method) -> list[str]:
    by_cells: dict[str, list[str]] = {}
    for equation, shapes in method.shapes.items():
        names = []
        for general, kinds in ("polygons", POLYGONS), ("polyhedra", POLYHEDRA):
            names += (
                [f"star-shaped {general}"]
                if general in shapes
                else [s for s in shapes if s in kinds]
            )
        cells = " or ".join(names)
        by_cells.setdefault(cells, []).append(equation)
    low, high = method.degrees[0], method.degrees[-1]
    uses = [f"{', '.join(equations)} on {cells}" for cells, equations in by_cells.items()]
    options = [
        f"option {key}={'|'.join(option.choices) or 'NUMBER'}"
        for key, option in method.options.items()
    ]
    degrees = f"degree {low} to {high}" if low < high else f"degree {low}"
    if high > MAX_DEGREE_IN_SPACE and set(method.shapes["stokes"]) & set(POLYHEDRA):
        degrees += f" (in 3D to {MAX_DEGREE_IN_SPACE})"
    return [*uses, "; ".join([degrees, *options])]
