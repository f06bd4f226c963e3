"""`stokeslab mesh` checks, describes and converts a mesh."""

from argparse import Namespace

from stokeslab.cli.commands.solve import check_target
from stokeslab.dispatch.solving import names_a_file
from stokeslab.mesh.families import make_mesh
from stokeslab.mesh.quality import describe_mesh
from stokeslab.meshfiles.reading import read_mesh
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.methods.registry import METHODS


def run(arguments: Namespace) -> None:
    """Print a mesh's cells, boundaries, quality and repairs, and write the mesh if asked to."""
    source = arguments.mesh
    check_target(arguments.output, [".vtu"], source)
    mesh = read_mesh(source) if names_a_file(source) else make_mesh(source, arguments.domain)
    able = [name for name, method in METHODS.items() if mesh.shape in method.shapes["stokes"]]
    for name, text in [*describe_mesh(mesh), ("methods", ", ".join(able))]:
        print(f"{name:<15}{text}")
    if arguments.output:
        write_mesh(mesh, arguments.output)
