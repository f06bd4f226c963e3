"""This module sorts Abaqus's keywords and element types, after its Keywords Reference Guide."""

import re
from typing import NamedTuple

from stokeslab.meshfiles.node_orders import Shape, node_counts

# These keywords are read, and their listed parameters are used or harmless.
PARAMETERS = {
    "NODE": ("INPUT", "NSET", "SYSTEM"),
    "SYSTEM": (),
    "ELEMENT": ("TYPE", "ELSET", "INPUT"),
    "NSET": ("NSET", "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"),
    "ELSET": ("ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"),
    "SURFACE": ("NAME", "TYPE", "COMBINE", "INTERNAL", "PROPERTY", "TRIM"),
    "PART": ("NAME",),
    "ENDPART": (),
    "INSTANCE": ("NAME", "PART"),
    "ENDINSTANCE": (),
}
# These compute nodes. They are refused only if a cell has such a node.
PLACING_NODES = ("NGEN", "NFILL", "NCOPY", "NMAP")
# These add cells, or move nodes that they do not list.
CHANGING_THE_MESH = (
    "ELCOPY",
    "ELGEN",
    "ADJUST",
    "IMPERFECTION",
    "IMPORT",
    "PARAMETERSHAPEVARIATION",
    "SYMMETRICMODELGENERATION",
)
# These concern materials, loads, the analysis or its output. Blanks are left out.
HARMLESS = re.compile(
    r"""HEADING | PREPRINT | (END)?(ASSEMBLY|STEP|LOADCASE) | PARAMETER | PHYSICALCONSTANTS
    | \w*SECTION | SECTIONCONTROLS | SECTIONPOINTS | HOURGLASSSTIFFNESS | TRANSVERSESHEARSTIFFNESS
    | ORIENTATION | TRANSFORM | NORMAL | NODALTHICKNESS | DISTRIBUTION(TABLE)?
    | MATERIAL | USERMATERIAL | DEPVAR | DENSITY | (HYPER|HYPO|VISCO)?ELASTIC | PLASTIC | CREEP
    | VISCOSITY | EOS | PERMEABILITY | EXPANSION | CONDUCTIVITY | SPECIFICHEAT | LATENTHEAT
    | DAMPING | DAMAGE\w+ | ACOUSTICMEDIUM | FLUID(BEHAVIOR|DENSITY|BULKMODULUS|CONSTANTS|CAVITY)
    | SPECIFICGASCONSTANT | TURBULENCEMODEL | MASS | ROTARYINERTIA | SPRING | DASHPOT | HEATCAP
    | NONSTRUCTURALMASS | CONNECTOR\w+ | SURFACE(INTERACTION|BEHAVIOR|PROPERTY) | FRICTION
    | RIGIDBODY | COUPLING | KINEMATIC(COUPLING)? | DISTRIBUTING(COUPLING)?
    | AMPLITUDE | TIMEPOINTS | INITIALCONDITIONS | (FLUID)?BOUNDARY | (C|D|DS)(LOAD|FLUX)
    | [CS]?(FILM|RADIATE) | TEMPERATURE | FIELD
    | STATIC | DYNAMIC | FREQUENCY | BUCKLE | VISCO | SOILS | GEOSTATIC | HEATTRANSFER | CFD
    | COUPLEDTEMPERATURE-DISPLACEMENT | MODALDYNAMIC | STEADYSTATEDYNAMICS | BULKVISCOSITY
    | (SOLVER)?CONTROLS | \w+EQUATIONSOLVER | (FIXED|VARIABLE)MASSSCALING
    | \w*OUTPUT | \w*PRINT | (NODE|EL|ENERGY|CONTACT|MODAL)FILE | FILEFORMAT | RESTART | MONITOR
    """,
    re.VERBOSE,
)


class ElementType(NamedTuple):
    """This holds an element type's shape (dimension, corners) and its least number of nodes."""

    shape: Shape
    nodes: int  # the least number that an element lists


_SOLIDS = {4: 4, 10: 4, 5: 5, 13: 5, 14: 5, 6: 6, 15: 6, 18: 6, 8: 8, 20: 8, 27: 8}  # -> corners
_FLAT = {3: 3, 6: 3, 4: 4, 8: 4, 9: 4}
_SOLID_NAME = r"(?:[A-Z]*[CFQ]3D|COH3D|SC|CSS)(\d+)"
_FLAT_NAME = r"(?:CP[ES]G?|CGAX|[A-Z]*CAX|[A-Z]*C2D|COH2D|COHAX|F2D|(?:SF)?M3D|R3D|STRI|D?S)(\d)"
_LINE_NAME = r"(T[23]D|B|PIPE|FRAME|RB?[23]D|RAX|SAX|(SF)?MG?AX|[A-Z]*C1D|F2D|FAX|DSAX)\d"
_WITHOUT_EXTENT = (
    r"MASS|ROTARYI|HEATCAP|SPRING|DASHPOT|CONN[23]D|D?GAP|JOINT|DCOUP|ITS|ITT|DRAG|PC3D|PD3D|FLINK"
)


def may_list(name: str, kind: ElementType, count: int) -> bool:
    """Tell whether an element of the type `name` may list `count` nodes.

    More than `kind.nodes` are allowed if the type's count varies, or if some higher order of its
    shape has so many: gmsh writes those under the linear type's name.
    """
    is_variable = kind.shape[0] < 2 or bool(re.match(r"C3D(27|15V)", name))
    return is_variable or count <= kind.nodes or count in node_counts(kind.shape)


def element_type(name: str) -> ElementType | None:
    """Return the shape and least node count of a type such as "C3D8"; None if it is unknown."""
    if (solid := re.match(_SOLID_NAME, name)) and int(solid[1]) in _SOLIDS:
        # C3D27 may leave out the nodes within its faces.
        return ElementType((3, _SOLIDS[int(solid[1])]), min(int(solid[1]), 21))
    if (flat := re.match(_FLAT_NAME, name)) and int(flat[1]) in _FLAT:
        return ElementType((2, _FLAT[int(flat[1])]), int(flat[1]))
    if re.match(_LINE_NAME, name):
        return ElementType((1, 2), 2)
    return ElementType((0, 1), 0) if re.match(_WITHOUT_EXTENT, name) else None
