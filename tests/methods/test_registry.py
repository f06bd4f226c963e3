"""The registry's entries are complete, and the manual's table of methods agrees with them."""

import pytest

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.methods.registry import METHODS, POLYGONS, POLYHEDRA, Method

WORDS = {"polygons": POLYGONS, "polyhedra": POLYHEDRA, "none": ()}


def test_an_entry_must_count_its_unknowns():
    with pytest.raises(TypeError, match="unknowns"):
        Method("staggered.sdg", "", {"stokes": POLYGONS})


@pytest.mark.parametrize("name", METHODS)
def test_an_entry_has_the_same_text_in_every_process(name):
    assert " at 0x" not in repr(METHODS[name])  # the text is part of a solve's fingerprint


def test_the_table_of_what_each_method_accepts():
    page = (WORKFLOW / "docs/choosing.md").read_text(encoding="utf-8")
    table = page.partition("## What each method accepts\n\n")[2].partition("\n\n")[0]
    documented = {}
    for line in table.splitlines()[2:]:
        name, lowest, equations, *cells = (entry.strip(" `") for entry in line.split("|")[1:-1])
        shapes = {s for word in ", ".join(cells).split(", ") for s in WORDS.get(word, [word])}
        documented |= {(name, each): (int(lowest), shapes) for each in equations.split(", ")}
    assert documented == {
        (name, equation): (method.degrees[0], set(shapes))
        for name, method in METHODS.items()
        for equation, shapes in method.shapes.items()
    }
