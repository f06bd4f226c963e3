"""Meshes as VTU files, which ParaView opens and `read_mesh` reads back with their names."""

from urllib.parse import quote

import numpy as np

from stokeslab.inputs.files import StrPath, replacing
from stokeslab.mesh.polygons import Mesh

CURVE_PREFIX = "boundary:"  # of the cell arrays that flag the lines of each named curve


def write_mesh(mesh: Mesh, path: StrPath) -> None:
    """With one array of flags for each named curve."""
    import meshio

    cells = [
        ({3: "triangle", 4: "quad"}.get(sides.shape[1], "polygon"), mesh.vertices[sides])
        for _, sides in mesh.blocks()
    ]
    flags = {}
    if mesh.curves:
        keys = {name: mesh.edge_keys(segments) for name, segments in mesh.curves.items()}
        lines, first = np.unique(np.concatenate(list(keys.values())), return_index=True)
        unflagged = [np.zeros(len(block), np.uint8) for _, block in cells]
        for name, own in keys.items():
            flags[CURVE_PREFIX + quote(name)] = [*unflagged, np.isin(lines, own).astype(np.uint8)]
        cells.append(("line", np.concatenate(list(mesh.curves.values()))[first]))
    points = np.column_stack([mesh.points, np.zeros(len(mesh.points))])
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, meshio.Mesh(points, cells, cell_data=flags))
