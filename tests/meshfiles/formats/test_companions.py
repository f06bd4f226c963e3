import gzip

import pytest

from stokeslab.meshfiles.companions import files_of_mesh, meaning_of

PRESENT = ["part.geo", "part2.geo", "wing.step", "old.msh", "sub/a.geo", "sub/b.geo", "notes.txt"]


def named(folder, name, text):
    (folder / "sub").mkdir()
    for file in PRESENT:
        (folder / file).touch()
    (folder / "sub/a.geo").write_text('Include "b.geo"; Include "a.geo";')
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return sorted(str(file.relative_to(folder)) for file in files_of_mesh(folder / name)[1:])


@pytest.mark.parametrize(
    ("script", "wanted"),
    [
        ('Include "part.geo";', ["part.geo"]),
        ("Merge 'wing.step';", ["wing.step"]),
        ('v() = ShapeFromFile("wing.step");', ["wing.step"]),
        ('Include "sub/a.geo";', ["sub/a.geo", "sub/b.geo"]),
        ('Include StrCat(CurrentDir, "part.geo");', ["part.geo"]),
        ('Include StrCat(CurrentDir, "/sub/b.geo");', ["sub/b.geo"]),
        ('Include Sprintf("part%g.geo", 2);', ["part.geo", "part2.geo"]),
        ('name = "wing"; Merge StrCat(name, ".step");', ["wing.step"]),
        (
            'name = "sub/b.geo"; Include name;',
            ["old.msh", "part.geo", "part2.geo", "sub/b.geo", "wing.step"],
        ),
        ('// Include "part.geo";\n/* Merge "wing.step"; */', []),
        ('Mesh 2; Save "old.msh"; Printf("a;b") > "notes.txt";', []),
        ('d = "sub/"; Include StrCat(d, "b.geo");', ["sub/b.geo"]),
        ('Include "part.geo"; Printf("part.geo");', ["part.geo"]),
        ('Include "missing.geo";', []),
    ],
)
def test_what_a_geometry_reads(tmp_path, script, wanted):
    assert named(tmp_path, "main.geo", script) == wanted


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.geo.gz", gzip.compress(b'Include "notes.txt";', mtime=0)),
        ("a.geo", 'Include "notes.txt";'.encode("utf-16")),
        ("a.inp", "*Heading\r\n*Include, input=notes.txt\r\n"),
        ("a.inp", "*Node, nset=all,\n  INP=notes.txt\n** *Include, input=old.msh\n"),
        ("a.bdf", "BEGIN BULK\nINCLUDE 'notes\n  .txt'\n$ INCLUDE 'old.msh'\nENDDATA\n"),
        ("a.nas", "include notes.txt $ the cells\n"),
        ("a.xdmf", '<Xdmf><DataItem Format="HDF">\n notes.txt:/Mesh/x\n</DataItem></Xdmf>'),
    ],
)
def test_other_formats_and_encodings(tmp_path, name, content):
    assert named(tmp_path, name, content) == ["notes.txt"]


def test_comments_do_not_change_a_geometry(tmp_path):
    def meaning(text):
        (tmp_path / "a.geo").write_text(text)
        return meaning_of(tmp_path / "a.geo")

    assert meaning("h = 1;") == meaning("// Size\r\n\r\nh = 1; /* of\nall */")
    assert meaning('Merge "a//b";') != meaning('Merge "a//c";')
