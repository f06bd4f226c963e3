from functools import cache

import pytest
from support import read_here, save_with_gmsh


@pytest.fixture(scope="session")
def mesh_of(tmp_path_factory):
    """Meshes a geometry once for each size. With an order, it is read from a mesh file."""

    @cache
    def build(geometry, size, order=None):
        folder, script = tmp_path_factory.mktemp("mesh"), f"{geometry}Mesh.MeshSizeMax = {size};\n"
        if order:
            return read_here(save_with_gmsh(script, folder / "m.msh", lambda m: m.setOrder(order)))
        (folder / "m.geo").write_text(script)
        return read_here(folder / "m.geo")

    return build
