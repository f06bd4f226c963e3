"""Abaqus's decks: each card is used, refused by name and line, or named in a warning."""

import random
import warnings

import numpy as np
import pytest
from support import extent_of, read_here

import stokeslab

# The channel (0, 2) × (0, 1).
NODES = "*Node\n1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 2, 1\n5, 1, 1\n6, 0, 1\n"
CELLS = "*Element, type=CPE4H, elset=all\n7, 1, 2, 5, 6\n8, 2, 3, 4, 5\n"
NAMES = "*Surface, name=inlet\n7, S4\n*Surface, type=ELEMENT, name=walls\nall, S1\nall, S3\n"
FLAT = NODES + CELLS + NAMES
PART = f"*Heading\nA channel\n*Part, name=P\n{FLAT}*End Part\n"
CORNERS = np.array([[0, 0], [1, 0], [2, 0], [2, 1], [1, 1], [0, 1]], float)


def assembly(position="", further="", parts=PART):
    instance = f"*Instance, name=P-1, part=P\n{position}*End Instance\n"
    return f"{parts}*Assembly, name=Assembly\n{instance}{further}*End Assembly\n"


def read(folder, deck, **files):
    for name, text in files.items():
        (folder / f"{name}.txt").write_text(text)
    (folder / "a.inp").write_text(deck)
    return read_here(folder / "a.inp")


def assert_is_the_channel(mesh):
    assert mesh.points == pytest.approx(CORNERS, abs=1e-10)
    assert mesh.volumes == pytest.approx([1, 1])
    assert extent_of(mesh, "inlet") + extent_of(mesh, "walls") == pytest.approx([1, -1, 0, 4, 0, 0])


SAME_CHANNEL = {
    "flat": FLAT,
    "a part alone": PART,
    "an assembly": assembly(),
    "a mesh in the instance": assembly(FLAT, parts="*Part, name=P\n*End Part\n"),
    "a reference point": assembly(further="*Node\n1, -5., -5., 0.\n*Nset, nset=RP\n1,\n"),
    "an unused part": assembly(
        parts=PART + "*Part, name=Q\n*Node\n1, 9, 9\n*Elgen\n1\n*End Part\n"
    ),
    "a rigid part": assembly(
        further="*Instance, name=Q-1, part=Q\n3., 0., 0.\n*End Instance\n",
        parts=PART + "*Part, name=Q\n*Node\n1, 9, 9\n*Surface, type=SEGMENTS, name=s\n"
        "START, 0., 0.\n*End Part\n",
    ),
    "names in the assembly": assembly(
        further="*Elset, elset=_e, internal, instance=P-1, generate\n7, 8, 1\n"
        '*Nset, nset="inlet",\n'
        " instance=P-1\n1, 6\n*Surface, name=walls\n_e, S1\nP-1.7, S3\nAssembly.P-1.8, S3\n",
        parts=PART.replace(NAMES, ""),
    ),
    "masses and springs": FLAT + "*Element, type=MASS\n20, 6\n*Element, type=SPRINGA\n21, 1, 4\n",
    "a cylindrical node": FLAT.replace(
        "4, 2, 1\n", "*Node, system=C\n4, 2.2360679775, 26.56505117708\n*Node\n"
    ),
    "a Cartesian system": FLAT.replace("*Node", "*Node, system=Cartesian"),
    "a range with gaps": FLAT + "*Elset, elset=e, generate\n1, 20\n",
    "a name in two instances": assembly(
        further="*Instance, name=Q-1, part=Q\n*End Instance\n",
        parts=PART.replace("*Surface, name=inlet\n7, S4", "*Nset, nset=inlet\n1, 6")
        + "*Part, name=Q\n*Node\n1, 9, 9\n*Nset, nset=inlet\n1\n*End Part\n",
    ),
    "an unused spherical node": FLAT + "*Node, system=S\n9, 1, 2, 3\n",
    "unused generated nodes": FLAT + "*Node\n20, 5, 5\n30, 6, 6\n*Ngen\n20, 30\n",
    "a system that is ended": "*System\n5., 5., 0.\n*Node\n9, 0, 0\n*System\n" + FLAT,
    "blanks and exponents": FLAT.replace("6, 0, 1", "6, , 0.1D1,").replace("3, 2, 0", "3, 2."),
    "any case and blanks": FLAT.upper()
    .replace("INLET", "inlet")
    .replace("WALLS", "walls")
    .replace(",", " , "),
    "combined surfaces": FLAT.replace("name=walls", "name=top").replace("all, S1\n", "")
    + "*Surface, name=rim\nall,\n*Surface, name=ends\n7, S4\n8, S2\n"
    "*Surface, name=walls, combine=DIFFERENCE\nrim, ends\n",
    "nodes of lines": FLAT.replace("*Surface, name=inlet\n7, S4\n", "")
    + "*Element, type=T2D2, elset=e\n30, 1, 6\n*Nset, nset=n, elset=e\n"
    "*Surface, name=inlet, type=NODE\nn, 1.\n",
}


@pytest.mark.parametrize("name", SAME_CHANNEL)
def test_decks_of_the_same_channel(tmp_path, name):
    assert_is_the_channel(read(tmp_path, SAME_CHANNEL[name]))


def test_data_in_other_files_by_way_of_the_child_process(tmp_path):
    deck = "*Node, input=nodes.txt\n*Include,\n input=rest.txt\n"
    read(tmp_path, deck, nodes=NODES[6:], rest=CELLS + "*Include, input=names.txt\n", names=NAMES)
    assert_is_the_channel(stokeslab.read_mesh(tmp_path / "a.inp"))


TURNED = CORNERS @ [[0, 1], [-1, 0]]  # by a quarter turn


@pytest.mark.parametrize(
    ("deck", "points"),
    [
        (assembly("1.5, 0.5, 0.\n"), CORNERS + np.array([1.5, 0.5])),
        # First it is moved to start at (3, 0), and then it is turned about (1, 0).
        (assembly("3., 0., 0.\n1., 0., 0., 1., 0., 2., 90.\n"), TURNED + np.array([1, 2])),
        ("*System\n0., 0.5, 0.\n" + FLAT, CORNERS + np.array([0, 0.5])),
        ("*System\n1., 2., 0., 1., 5., 7.\n" + FLAT, TURNED + np.array([1, 2])),
        ("*System\n0., 0., 0., 0., 2., 0.\n3., 1., 0.\n" + FLAT, CORNERS[:, ::-1]),
    ],
)
def test_positions_and_systems(tmp_path, deck, points):
    assert read(tmp_path, deck).points == pytest.approx(points, abs=1e-14)


def test_a_continuation_line_starts_with_a_node_and_not_with_an_element(tmp_path):
    steps = [
        "000",
        "200",
        "220",
        "020",
        "002",
        "202",
        "222",
        "022",
        "100",
        "210",
        "120",
        "010",
        "102",
        "212",
        "122",
        "012",
        "001",
        "201",
        "221",
        "021",
    ]
    places = {(x, y, z + 2 * k): None for k in (0, 1) for x, y, z in (map(int, s) for s in steps)}
    numbers = {place: number for number, place in enumerate(places, 1)}
    lines = ["*Node", *(f"{n}, {x}, {y}, {z}" for (x, y, z), n in numbers.items())]
    cells = [[numbers[int(s[0]), int(s[1]), int(s[2]) + 2 * k] for s in steps] for k in (0, 1)]
    for name, label, nodes in [("lower", cells[1][15], cells[0]), ("upper", 99, cells[1])]:
        first, second = (", ".join(map(str, part)) for part in (nodes[:15], nodes[15:]))
        lines += [f"*Element, type=C3D20R, elset={name}", f"{label}, {first},", second]
    mesh = read(tmp_path, "\n".join([*lines, "*Surface, name=side", "upper, S3"]))
    assert extent_of(mesh, "side") == pytest.approx([4, 0, -4, 0])


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        (FLAT + "*Elgen\n7, 2, 1, 1\n", r"line 16: \*ELGEN"),
        (FLAT.replace("2, 1, 0\n", "") + "*Ngen\n1, 3\n", r"line 15: \*NGEN"),
        (FLAT + "*Nset, nset=n\n4\n*Nmap, nset=n, type=SCALE\n0, 0, 0\n", r"line 18: \*NMAP"),
        (FLAT + "*Nset, nset=n\n1\n*Ncopy, old set=n, change number=3, shift\n", r"\*NCOPY"),
        (FLAT.replace("*Node", "*Node, system=S"), r"line 1: \*NODE has SYSTEM=S"),
        (FLAT.replace("CPE4H", "U1"), r"line 8: \*ELEMENT has TYPE=U1"),
        (FLAT + "*Elem, type=CPE3\n9, 3, 4, 5\n", r"line 16: \*ELEM .*\*ELEMENT"),
        (FLAT.replace("3, 2, 0", "3, <length>, 0"), r"line 4: \*NODE has '<length>'"),
        (FLAT.replace("4, 5\n", "4, 50\n"), "line 10: element 8 has the node 50"),
        (FLAT.replace("4, 5\n", "4\n"), "line 10: .*CPE4H.*too few"),
        (FLAT.replace("all, S1", "every, S1"), "line 14: .*ELSET 'every'"),
        (FLAT + "*Include, input=gone.inp\n", r"line 16: \*INCLUDE names 'gone.inp'.*remove"),
        (FLAT.replace("CPE4H", "CPS3"), "line 9: element 7 of TYPE=CPS3 has 4 nodes"),
        (FLAT + "*Include, input=a.inp\n", "nests deeper"),
        (assembly(further="*Instance, name=P-2, part=P\n*End Instance\n"), r"line 23: \*INSTANCE"),
    ],
)
def test_refusals_name_the_keyword_and_its_line(tmp_path, deck, message):
    with pytest.raises(stokeslab.InputError, match=message):
        read(tmp_path, deck)


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        (FLAT + "*Tie, name=t\ninlet, walls\n", r"\*TIE \(line 16\)"),
        (FLAT.replace("*Node", "*Node, scale=2"), r"SCALE of \*NODE \(line 1\)"),
        (FLAT + "*Surface, name=cut, type=CUTTING SURFACE\n0, 0, 0\n", r"'cut' \(line 16\)"),
        ("*Node\n1, 7, 7\n" + FLAT, "node 1 .* more than once"),
        (FLAT + "*Nset, nset=n, elset=gone\n", "line 16: .*ELSET 'gone'"),
        (FLAT + "*Nset, nset=n\n1, 99\n", r"undefined node 99 \(line 17\)"),
        (FLAT + "66, S2\n", r"undefined element 66 \(line 16\)"),
        (assembly(further="*Nset, nset=n, instance=J\n1\n"), "line 23: .* instance 'J'"),
    ],
)
def test_what_is_not_known_to_be_harmless_is_named(tmp_path, deck, message):
    with pytest.warns(UserWarning, match=message):
        assert_is_the_channel(read(tmp_path, deck))


# From the Keywords Reference Guide. These leave the mesh as it is.
WITHOUT_EFFECT = [
    "*Material, name=water\n*Density\n1000.,\n*Viscosity\n0.001,",
    "*Solid Section, elset=all, material=water\n1.,",
    "*Orientation, name=o\n1., 0., 0., 0., 1., 0.",
    "*Transform, nset=some, type=C\n0., 0., 0., 0., 0., 1.",
    "*Amplitude, name=a\n0., 0., 1., 1.",
    "*Boundary\n1, 1, 2",
    "*Initial Conditions, type=TEMPERATURE\n1, 20.",
    "*Node Output\nU,",
    "*Element Output, directions=YES\nS,",
    "*Node Print, nset=some\nU",
    "*Nodal Thickness\n1, 0.5",
    "*Preprint, echo=NO, model=NO",
    "*Restart, write, frequency=0",
    "*Step, name=s\n*Static\n1., 1.\n*Cload\n3, 1, 5.\n*End Step",
    "*Equation\n2\n1, 1, 1., 3, 1, -1.",
    "*MPC\nTIE, 1, 3",
    "*Contact Pair, interaction=i\ninlet, walls",
    "*Embedded Element\n7",
    "*Rebar Layer\nr, 1., 1.",
    "*Adaptive Mesh, elset=all",
]
# These change it, so the mesh that one gets without them would be wrong.
WITH_EFFECT = [
    "*Elgen\n8, 2, 1, 1",
    "*Elcopy, element shift=10, old set=all, shift nodes=10",
    "*Nmap, nset=some, type=TRANSLATION\n0., 0., 0., 1., 0., 0.\n0.1",
    "*Ncopy, change number=1, old set=some, shift\n0.1, 0., 0.",
    "*Nfill\nsome, other, 2, 1",
    "*Ngen\n1, 4",
    "*Imperfection\n3, 0.1, 0.",
    "*Adjust, node set=some, surface=walls",
    "*Import, state=NO, update=NO\nall",
    "*Symmetric Model Generation, revolve\n0., 0., 0., 0., 1., 0.",
    "*Parameter Shape Variation, parameter=p\n3, 1., 0.",
    "*Model Change, remove\n8",
    "*Element, type=CINPE4\n9, 3, 4, 5, 2",
]


@pytest.mark.parametrize("seed", range(60))
def test_inserted_keywords_give_the_same_mesh_or_are_named(tmp_path, seed):
    generator, fatal = random.Random(seed), WITH_EFFECT[seed // 2 % len(WITH_EFFECT)]
    cards = [NODES, CELLS, "*Nset, nset=some\n2\n*Nset, nset=other\n4\n", NAMES]
    if seed % 2:
        cards.insert(generator.randint(3, 4), fatal + "\n")
    for card in generator.sample(WITHOUT_EFFECT, 4):
        cards.insert(generator.randint(0, len(cards)), card + "\n")
    deck = "".join(cards)
    if generator.random() < 0.5:
        deck = assembly(parts=f"*Part, name=P\n{deck}*End Part\n")
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            assert_is_the_channel(read(tmp_path, deck))
            said = " ".join(str(warning.message) for warning in caught)
        except stokeslab.InputError as error:
            said = str(error)
            assert seed % 2
    if seed % 2:
        keyword = fatal.splitlines()[0].partition(",")[0].upper()
        line = deck[: deck.index(fatal)].count("\n") + 1
        assert f"line {line}: {keyword}" in said or f"{keyword} (line {line})" in said
