"""Shared fixtures, and settings for running the tests in several processes."""

import gc
import os
from functools import cache

import pytest
from support import read_here, save_with_gmsh

from stokeslab.runtime.parallel import thread_count

# Each worker has one core. A test that needs more threads sets NUMBA_NUM_THREADS, which wins.
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# Otherwise glibc returns each large array to the system, and faults its pages in again.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """xdist would count the machine's cores, not those that this process may use."""
    return thread_count()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """The libraries read these as they load, so they are set before the workers start."""
    os.environ.pop("NUMBA_NUM_THREADS", None)
    os.environ.update(ONE_THREAD | KEEP_MEMORY)


def pytest_configure():
    gc.set_threshold(20_000)  # imports and readers make many small objects, and few cycles


def pytest_collection_finish():
    gc.freeze()  # or every full collection sweeps numba's objects and all the tests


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
