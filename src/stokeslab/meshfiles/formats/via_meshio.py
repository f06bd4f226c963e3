"""This module has meshio read the further formats and their boundary names, in a child process."""

import io
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from importlib.util import find_spec
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.meshfiles.elements import Reading
from stokeslab.meshfiles.formats.dialects import exodus, med, netgen, others, xdmf
from stokeslab.meshfiles.formats.dialects.meshio_mesh import meshio_reader, read_copy, reading_of
from stokeslab.meshfiles.raw import RawMesh

# meshio drops cells or boundaries of these formats, or trips over what their programs write.
_DIALECTS: dict[str, Callable[[bytes, Path, Path], Reading]] = {
    "exodus": exodus.read_exodus,
    "mdpa": others.read_mdpa,
    "med": med.read_med,
    "netgen": netgen.read_netgen,
    "tecplot": others.read_tecplot,
    "xdmf": xdmf.read_xdmf,
}
_NEEDS = {"exodus": "netCDF4"} | dict.fromkeys(["xdmf", "med", "cgns", "h5m", "hmf"], "h5py")
_AS_ON_DISK = ("tetgen", "dolfin-xml", "permas", "ugrid")  # their names or neighbours matter


def read_with_meshio(name: str, data: bytes, file: Path, scratch: Path) -> RawMesh:
    """Return the mesh of a file in the format that meshio calls `name`.

    meshio's errors become an `InputError`, and its remarks become warnings.
    """
    if name in _NEEDS and not find_spec(_NEEDS[name]):
        raise InputError(f"this format needs {_NEEDS[name]}; run: pip install {_NEEDS[name]}")
    others.check_statements(name, data)
    try:
        if name in _DIALECTS:
            return _DIALECTS[name](data, file, scratch).raw_mesh()
        with redirect_stderr(io.StringIO()) as printed:  # meshio prints what it skips
            if name in _AS_ON_DISK:
                mesh = meshio_reader(name)(str(file))
            else:
                mesh = read_copy(
                    name, data, scratch / ("mesh.meshb" if name == "medit" else "mesh")
                )
        for remark in dict.fromkeys(printed.getvalue().split("Warning:")[1:6]):
            warnings.warn(f"meshio says: {' '.join(remark.split())[:200]}", stacklevel=1)
        return reading_of(mesh).raw_mesh()
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:  # meshio raises whatever the content provokes
        raise InputError(
            f"meshio cannot read it as {name}: {_cause_of(error)}; if the file is whole, have the "
            "program that wrote it save it as VTU or MSH 4.1"
        ) from None


def _cause_of(error: BaseException) -> str:
    """Return what an exception inside meshio says about the file."""
    words = " ".join(" ".join(map(str, error.args)).split())[:200].rstrip(".")
    if isinstance(error, KeyError) and len(words.split()) == 1:
        return f"its reader does not know or cannot find '{words}'"
    if words and (isinstance(error, OSError | SyntaxError) or type(error).__name__ == "ReadError"):
        return str(error) if isinstance(error, OSError) else words
    return "it is truncated or damaged, or has a feature that its reader lacks"
