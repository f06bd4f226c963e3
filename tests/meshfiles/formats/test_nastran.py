"""Nastran's decks: each card is used, refused by name and line, or named in a warning."""

import random
import warnings

import meshio
import numpy as np
import pytest
from support import CHANNEL_GEO, extent_of, needs_gmsh, read_here, save_with_gmsh

import stokeslab
from stokeslab.meshfiles.companions import files_of_mesh

CORNERS = np.array([[0, 0], [1, 0], [2, 0], [2, 1], [1, 1], [0, 1]], float)


def small(*fields):
    return "".join(f"{field:<8}" for field in fields).rstrip() + "\n"


def grids(system="", points=CORNERS):
    return "".join(small("GRID", n, system, *point) for n, point in enumerate(points, 1))


CELLS = small("CQUAD4", 7, 1, 1, 2, 5, 6) + small("CQUAD4", 8, 1, 2, 3, 4, 5)
INLET = small("CROD", 9, 11, 1, 6)
CHANNEL = grids() + CELLS + INLET


def read(folder, bulk, start="BEGIN BULK\n"):
    (folder / "a.bdf").write_text(f"{start}{bulk}ENDDATA\n")
    return read_here(folder / "a.bdf")


def assert_is_the_channel(mesh):
    assert mesh.points == pytest.approx(CORNERS, abs=1e-12)
    assert mesh.volumes == pytest.approx([1, 1])
    assert extent_of(mesh, 11) == pytest.approx([1, -1, 0])


LARGE_GRID = f"{'GRID*':8}{4:16}{'':16}{'2.':>16}{'10.-1':>16}*A\n{'*A':8}{'0.':>16}\n"
SAME_CHANNEL = {
    "plain": CHANNEL,
    "angles, offsets and thicknesses": grids()
    + small("CQUAD4", 7, 1, 1, 2, 5, 6, 45.0, 0.1)
    + small("", "", 1, 0.1, 0.1, 0.1, 0.1)
    + small("CQUAD4", 8, 1, 2, 3, 4, 5, 3)
    + small("CBAR", 9, 11, 1, 6, 3),
    "free fields": CHANNEL.replace(
        CELLS, "cquad4, 7, 1, 1, 2, 5, 6\nCQUAD4,8,,2,3,4,5,,,+\n+,,,1.\n"
    ),
    "large fields": CHANNEL.replace(small("GRID", 4, "", 2.0, 1.0), LARGE_GRID),
    "a large element": CHANNEL.replace(CELLS[CELLS.index("\n") + 1 :], "CQUAD4*,8,1,2,3\n*,4,5\n"),
    "tabs and comments": CHANNEL.replace(INLET, "$ a, b\nCROD\t9\t11\t1\t6 $ the inlet, left\n"),
    "blank coordinates": CHANNEL.replace("0.0     0.0", ""),
    "masses and springs": CHANNEL + small("CONM2", 20, 3, "", 1.0) + small("CELAS1", 21, 1, 1, 1),
    "an unused system": CHANNEL + "CORD2C,3,,1.,1.,0.,1.,1.,1.\n,2.,1.,0.\nGRID,50,99,1.,2.,3.\n",
    "indented cards": grids() + CELLS.replace("CQUAD4  8", "\tCQUAD4  8") + "     " + INLET,
    "a word in a continuation": CHANNEL + small("TABLED1", 1) + small("", "ENDT"),
    "whole numbers as angle and offset": CHANNEL.replace(
        CELLS, small("CQUAD4", 7, 1, 1, 2, 5, 6, 1, 0) + small("CQUAD4", 8, 1, 2, 3, 4, 5, 1, 6)
    ),
    "a default property": grids() + CELLS + "CBAR,9,,1,6\nBAROR,,11\n",
    "a system stated twice": grids(3) + CELLS + INLET + "CORD2R,3,,0.,0.,0.,0.,0.,1.\n,1.\n" * 2,
    "a second end": CHANNEL + "ENDDATA\n$ the end\n",
    "a repeated load": CHANNEL + "FORCE,1,1,,1.,1.\n=,=,*1,==\n=3\n",
}


@pytest.mark.parametrize("name", SAME_CHANNEL)
def test_decks_of_the_same_channel(tmp_path, name):
    assert_is_the_channel(read(tmp_path, SAME_CHANNEL[name]))


def test_the_sections_before_the_bulk_data_do_not_matter(tmp_path):
    start = "SOL 101\nINCLUDE 'alter.dmap'\nCEND\nSUBCASE 1\n  LOAD = 1\nbegin bulk  model\n"
    assert_is_the_channel(read(tmp_path, CHANNEL, start))


def test_included_files_are_read_and_are_inputs_of_the_workflow(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/cells.blk").write_text(CELLS + "include 'lines.blk'\n")
    (tmp_path / "parts/lines.blk").write_text(INLET)
    read(tmp_path, grids() + "INCLUDE 'parts\\\n   cells.blk'\n")
    assert_is_the_channel(stokeslab.read_mesh(tmp_path / "a.bdf"))
    assert [file.name for file in files_of_mesh(tmp_path / "a.bdf")[1:]] == [
        "cells.blk",
        "lines.blk",
    ]


TURNED = CORNERS @ [[0, 1], [-1, 0]] + [1, 2]
AT_1_2 = "CORD2R,3,,1.,2.,0.,1.,2.,5.\n,1.,4.,7.\n"  # its x axis is the basic y axis
RING = np.array([[1, 0], [2, 0], [3, 0], [3, 90], [2, 90], [1, 90]], float)
ON_RING = [[1, 0], [2, 0], [3, 0], [0, 3], [0, 2], [0, 1]]


@pytest.mark.parametrize(
    ("bulk", "points"),
    [
        (grids(3) + AT_1_2, TURNED),
        (grids() + AT_1_2 + "GRDSET,,3\n", TURNED),
        (grids(0) + AT_1_2 + "GRDSET,,3\n", CORNERS),
        (
            grids(4) + AT_1_2 + "CORD2R,4,3,1.,0.,0.,1.,0.,1.\n,2.,0.,0.\n",
            TURNED + np.array([0, 1]),
        ),
        (
            grids(5)
            + "GRID,20,,1.,2.\nGRID,21,,1.,2.,1.\nGRID,22,,1.,3.\nCORD1R,4,20,22,21,5,20,21,22\n",
            TURNED,
        ),
        (grids(3, RING) + "CORD2C,3,,0.,0.,0.,0.,0.,1.\n,1.\n", ON_RING),
        (grids(3, np.insert(RING, 1, 90, axis=1)) + "CORD2S,3,,0.,0.,0.,0.,0.,1.\n,1.\n", ON_RING),
    ],
)
def test_coordinate_systems(tmp_path, bulk, points):
    assert read(tmp_path, bulk + CELLS).points == pytest.approx(np.array(points), abs=1e-14)


@pytest.mark.parametrize(
    "brick",
    [
        small("CHEXA", 1, 1, 1, 2, 3, 4, 5, 6) + small("", 7, 8),
        small("CHEXA", 1, 1, 1, 2, 3, 4, 5, 6, "+H1") + small("+H1", 7, 8),
        "CHEXA,1,1,1,2,3,4,5,6\n,7,8\n",
        "CHEXA,1,1,1,2,3,4,5,6,+1\n+1,7,8\n",
        "CHEXA,1,1,1,2,3,4,5,6,7,8\n",
        "CHEXA*,1,1,1,2\n*,3,4,5,6\n*,7,8\n",
    ],
)
def test_continuations(tmp_path, brick):
    corners = [[x, y, z] for z in (0.0, 3.0) for x, y in CORNERS[[0, 2, 3, 5]]]
    assert read(tmp_path, grids(points=corners) + brick).volumes == pytest.approx([6])


@pytest.mark.parametrize("points", ["free", "fixed-small", "fixed-large"])
def test_what_meshio_writes(tmp_path, points):
    mesh = stokeslab.make_mesh("cubes:1")
    brick = [("hexahedron", [[0, 1, 3, 2, 4, 5, 7, 6]])]
    written = meshio.Mesh(mesh.points * [1.5, 2e-3, 4e5], brick)
    meshio.write(tmp_path / "a.bdf", written, point_format=points)
    assert read_here(tmp_path / "a.bdf").volumes == pytest.approx([1200])


@needs_gmsh
@pytest.mark.parametrize("form", [0, 1, 2])
def test_what_gmsh_writes(tmp_path, form):
    script = (
        CHANNEL_GEO + "Physical Curve(11) = {4}; Physical Surface(1) = {1}; Recombine Surface{1};"
    )
    options = {"BdfFieldFormat": form, "SaveElementTagType": 2}
    mesh = read_here(save_with_gmsh(script, tmp_path / "a.bdf", lambda m: m.setOrder(2), **options))
    assert [mesh.volumes.sum(), *extent_of(mesh, 11)] == pytest.approx([2, 1, -1, 0])


@pytest.mark.parametrize(
    ("bulk", "message"),
    [
        (grids(3) + CELLS, "line 2: GRID 1 .*system 3"),
        (grids(3) + CELLS + "CORD2R,3,3,0.,0.,0.,0.,0.,1.\n,1.\n", "line 10: CORD2R 3 .* itself"),
        (CHANNEL + "GRID,3,,5.,5.\n", "line 11: GRID 3 .*twice.*line 4"),
        (CHANNEL.replace("GRID    3 ", "GRID    30"), "line 9: CQUAD4 8 has the GRID 3,"),
        (CHANNEL + "=,*1,=,*1,*1\n", "line 11: = repeats"),
        (CHANNEL + "GRID,*1,,*1.,==\n", r"line 11: GRID has '\*1'"),
        (CHANNEL + "CTETRA,1,1,1,2,3\n", "line 11: CTETRA 1 lacks a corner"),
        (CHANNEL + "CHEXA,1,1,1,2,3,4,5,6,+A\n+B,7,8\n", "line 11: CHEXA has its continuation"),
        (CHANNEL + "INCLUDE 'gone.bdf'\n", "line 11: INCLUDE names 'gone.bdf'.*remove"),
        (grids(3) + CELLS + AT_1_2 + AT_1_2.replace("4.", "5."), "line 12: CORD2R 3 .* twice"),
        (CHANNEL + "BEGIN BULK SUPER=2\n", "line 11: BEGIN BULK SUPER"),
        (CHANNEL + "GRID 9 0 1. 2. 3.\n", "line 11: GRID 9"),
        (CHANNEL + "BEGIN SUPER=2\n", "line 11: BEGIN SUPER"),
    ],
)
def test_refusals_name_the_card_and_its_line(tmp_path, bulk, message):
    with pytest.raises(stokeslab.InputError, match=message):
        read(tmp_path, bulk)


@pytest.mark.parametrize(
    ("bulk", "message"),
    [
        (CHANNEL + "ENDDATA\nBEGIN BULK\nCROD,10,12,3,4\n", "ENDDATA on line 11 .* on line 13"),
        (CHANNEL + "ENDDATA\nINCLUDE 'gone.bdf'\n", "ENDDATA on line 11 .* an INCLUDE"),
        ("INCLUDE 'outer.blk'\n", "line 10 of inner.blk .* line 2 of outer.blk"),
        (CHANNEL + "CROD,10,,3,4\n", r"no property number tags CROD 10 \(line 11\)"),
        (CHANNEL + "        CNEW    1\n", r"CNEW \(line 11\)"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, bulk, message):
    (tmp_path / "inner.blk").write_text(CHANNEL + "ENDDATA\n")
    (tmp_path / "outer.blk").write_text("INCLUDE 'inner.blk'\nCBAR,10,12,3,4\n")
    with pytest.warns(UserWarning, match=message):
        assert_is_the_channel(read(tmp_path, bulk))


def test_a_deck_with_the_suffix_of_tecplot_is_told_its_own(tmp_path):
    (tmp_path / "a.dat").write_text(f"BEGIN BULK\n{CHANNEL}ENDDATA\n")
    with pytest.raises(stokeslab.InputError, match=r"Nastran.*\.bdf"):
        read_here(tmp_path / "a.dat")


# From the Quick Reference Guide. These leave the mesh as it is.
WITHOUT_EFFECT = [
    "PARAM,POST,-1",
    "PSHELL,1,1,0.1,1",
    "MAT1,1,2.1+5,,0.3,,,,,+M\n+M,1.,1.",
    "SPC1,1,123,1,THRU,6",
    "FORCE,1,3,0,1.,1.,0.,0.",
    "PLOAD4,1,7,1.",
    "EIGRL,1,,,10",
    "RBE2,30,1,123,2,3,4,5,6\n,2",
    "CORD2R,9,,1.,0.,0.,1.,0.,1.\n,2.,0.,0.",
    "TABLED1,1\n,0.,0.,1.,1.,ENDT",
    "CBUSH,31,1,1,,,,,0",
    "PLOTEL,32,1,4",
    "SPOINT,100",
    "MPC,1,1,1,1.,3,1,-1.",
    "DESVAR,1,T,1.",
    "CHBDYE,40,7,2",
    "BCTSET,1,1,2",
]
# These change it, so the mesh that one gets without them would be wrong.
WITH_EFFECT = [
    "CQDMEM,50,1,3,4,5,2",
    "CHEXA1,51,1,1,2,3,4,5,6\n,7,8",
    "CTRIA2,52,1,3,4,5",
    "CGEN,QUAD4,60,1,1",
    "GRIDG,1,,,2,1,2,3",
    "EGRID,1,,0.,0.,0.",
    "SELOC,1,1,2,3,4,5,6",
    "GRDSET,,8",
    "INCLUDE 'more.bdf'",
    "BEGIN SUPER=1",
    "CIFQUAD,53,1,3,4,5,2",
]


@pytest.mark.parametrize("seed", range(44))
def test_inserted_cards_give_the_same_mesh_or_are_named(tmp_path, seed):
    generator, fatal = random.Random(seed), WITH_EFFECT[seed // 2 % len(WITH_EFFECT)]
    cards = CHANNEL.splitlines()
    for card in generator.sample(WITHOUT_EFFECT, 4) + [fatal] * (seed % 2):
        cards.insert(generator.randint(0, len(cards)), card)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            assert_is_the_channel(read(tmp_path, "\n".join(cards) + "\n"))
            said = " ".join(str(warning.message) for warning in caught)
        except stokeslab.InputError as error:
            said = str(error)
            assert seed % 2
    if seed % 2:
        assert fatal.replace(",", " ").split()[0] in said and "line " in said
