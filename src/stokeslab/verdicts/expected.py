"""This module writes a paper's .expected.csv, and checks verdicts and values against it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from stokeslab.inputs.csvfile import read_csv, write_csv
from stokeslab.inputs.files import StrPath
from stokeslab.studies.planning.places import place_of
from stokeslab.verdicts.scale import (
    CELL,
    COLUMN,
    CONTRADICTION,
    DIFFERS,
    MATCHES,
    SAME_RATE,
    SCALE,
    Verdict,
)

Line = dict[str, str]  # one line of errors.csv or of the expected file

TIGHT = 1e-6  # relative, where the mesh is the same on every machine
# Elsewhere only the last level counts: CLOSE if its mesh looks as expected, and LOOSE if not.
CLOSE, LOOSE = 1e-3, 0.3
_DEVIATION_FACTOR = 30  # between two ways to one solution; it is magnified round-off
_VALUES, _ROUND_OFF = "values", "~"  # the item of a line with values; the mark for round-off
_NOT_YET_ADAPTED = " adapted 0×"
_HEADING = ("item", "claim", "verdict", "kind", "basis", "mesher", "allowance", "computed")


def record_expected(verdicts: Iterable[Verdict], errors: Iterable[Line], path: StrPath) -> None:
    """Write the verdicts and values that `regressions` will compare later results with."""
    lines = [_HEADING]
    lines += [(v.item, v.claim, v.verdict, v.kind, v.basis, "", "", "") for v in verdicts]
    for name, series in _by_series(errors).items():
        allowance = CLOSE if _is_machine_dependent(series) else TIGHT
        kept = series if allowance == TIGHT else series[-1:]
        values = " ".join(f"{line['level']}:{_stored(line)}" for line in kept)
        if allowance == TIGHT or series[0]["quantity"] != "smallest_cell":
            lines.append((_VALUES, name, "", "", "", _mesh_mark(series), f"{allowance:g}", values))
    write_csv(path, lines)


def expected_verdicts(path: StrPath) -> list[Verdict]:
    """Return the verdicts of an expected file, which stores neither numbers nor reasons."""
    return [
        Verdict(
            paper="",
            item=line["item"],
            claim=line["claim"],
            published="",
            computed="",
            verdict=line["verdict"],
            reason="",
            kind=line.get("kind", ""),
            place=place_of(line["item"]),
            basis=line.get("basis", ""),
        )
        for line in _lines(path)
        if line["verdict"]
    ]


def regressions(verdicts: Iterable[Verdict], errors: Iterable[Line], path: StrPath) -> list[str]:
    """Describe each verdict that is worse than expected or gone, and each value that has moved."""
    return [*_worse_verdicts(verdicts, expected_verdicts(path)), *_moved_values(errors, path)]


def changed_meshes(errors: Iterable[Line], path: StrPath) -> list[str]:
    """Return the studies whose meshes are not the recorded ones, so that `LOOSE` applies."""
    computed = _by_series(errors)
    recorded = [(computed.get(line["claim"]), line) for line in _lines(path) if not line["verdict"]]
    studies = (s[0]["study"] for s, line in recorded if s and _mesh_mark(s) != line["mesher"])
    return list(dict.fromkeys(studies))


def has_values(path: StrPath) -> bool:
    """Return whether an expected file has values; the first release stored only verdicts."""
    return any(not line["verdict"] for line in _lines(path))


def _lines(path: StrPath) -> list[Line]:
    return read_csv(path) if Path(path).exists() else []


def _worse_verdicts(verdicts: Iterable[Verdict], expected: Sequence[Verdict]) -> Iterator[str]:
    """Describe the worse and the missing verdicts. An unlisted verdict is expected to match."""
    recorded = {(v.item, v.claim): v.verdict for v in expected}
    is_first_release = any(not v.kind for v in expected)
    for v in verdicts:
        # That release judged few columns, and gave a cell `same-rate` for the last step alone.
        wanted = recorded.pop((v.item, v.claim), None)
        if is_first_release and (v.kind, wanted) in [(COLUMN, None), (CELL, SAME_RATE)]:
            wanted = DIFFERS
        # A contradiction within the paper says nothing of this code, and older files have none.
        wanted = wanted or (DIFFERS if v.kind == CONTRADICTION else MATCHES)
        if SCALE.index(v.verdict) > SCALE.index(wanted):
            yield f"{v.item}, {v.claim}: expected {wanted}, got {v.verdict} ({v.reason})"
    yield from (f"{item}, {claim}: expected, but not judged" for item, claim in recorded)


def _moved_values(errors: Iterable[Line], path: StrPath) -> Iterator[str]:
    computed = _by_series(errors)
    for line in _lines(path):
        if line["verdict"]:
            continue
        name, stored = line["claim"], [pair.split(":") for pair in line["computed"].split()]
        series, allowance = computed.get(name, []), float(line["allowance"])
        if series and _mesh_mark(series) != line["mesher"]:  # another seed, mesher or marking
            stored, allowance = stored[-1:], LOOSE
            if series[0]["quantity"] == "smallest_cell":
                continue
        by_level = {result["level"]: result for result in series}
        for level, text in stored:
            # An adaptive run may take a step less.
            result = by_level.get(level, series[-1] if series and allowance == LOOSE else None)
            if result is None:
                yield f"{name}, level {level}: expected, but not computed"
                break
            if not _agrees(result, text, allowance):
                expected = "round-off" if text == _ROUND_OFF else text
                value = float(result["value"])
                yield f"{name}, {result['mesh']}: expected {expected}, got {value:.8g}"
                break


def _agrees(result: Line, stored: str, allowance: float) -> bool:
    value = float(result["value"])
    round_off = 1e-10 + 1e-14 / float(result["viscosity"])
    if stored == _ROUND_OFF:
        return result["round_off"] == "True" or abs(value) <= round_off
    if result["quantity"] == "deviation_dual":
        low, high = sorted([value, float(stored)])
        return high <= _DEVIATION_FACTOR * low + round_off
    if result["quantity"] in ("condition", "condition_dual"):  # the round-off grows with κ
        round_off = 1e-14 * value**2
    return abs(value - float(stored)) <= allowance * abs(float(stored)) + round_off


def _stored(line: Line) -> str:
    return _ROUND_OFF if line["round_off"] == "True" else f"{float(line['value']):.8g}"


def _mesh_mark(series: Sequence[Line]) -> str:
    """Return a text that identifies the meshes behind these lines, to compare with a stored one.

    It names the last level's mesher. If the meshes depend on the machine, it adds that level's
    number of cells and the size of its smallest.
    """
    last = series[-1]
    if not _is_machine_dependent(series):
        return last["mesher"]
    return f"{last['mesher']}; {last['cells']} cells, the smallest {last['smallest']}"


def _is_machine_dependent(series: Sequence[Line]) -> bool:
    """Return whether the meshes of the series may differ from one machine to another.

    gmsh's meshes differ between versions and systems, and round-off can tip an adaptive marking.
    """
    last = series[-1]
    return last["mesher"].startswith(("gmsh", "scipy-delaunay")) or " adapted " in last["mesh"]


def _by_series(errors: Iterable[Line]) -> dict[str, list[Line]]:
    """Return the lines of errors.csv, grouped under a name for their run and quantity.

    Each line gains the key "smallest", with the size of the smallest cell of its mesh, or "".
    """

    def run(line: Line) -> str:
        return (
            f"{line['study']} {line['method']} k={line['degree']} nu={float(line['viscosity']):g}"
        )

    def case(line: Line) -> str:
        return f"{run(line)} {line['options']}" if run(line) in swept else run(line)

    lines, series = list(errors), defaultdict(list)
    some_options = {run(line): line["options"] for line in lines}
    swept = {run(line) for line in lines if line["options"] != some_options[run(line)]}
    smallest = {
        (case(line), line["level"]): f"{float(line['value']):.5g}"
        for line in lines
        if line["quantity"] == "smallest_cell"
    }
    for line in lines:
        size = smallest.get((case(line), line["level"]), "")
        series[f"{case(line)} {line['quantity']}"].append(line | {"smallest": size})
        if line["mesh"].endswith(_NOT_YET_ADAPTED):  # no marking has changed this mesh
            first = line | {"smallest": size, "mesh": line["mesh"].removesuffix(_NOT_YET_ADAPTED)}
            series[f"{case(line)} {line['quantity']} on the first mesh"].append(first)
    return series
