"""This module turns the benchmark's measurements into Markdown tables and a scaling plot."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from statistics import median

from benchmarks.measure import STAGES, Result
from stokeslab.inputs.files import StrPath
from stokeslab.plots.curves import Styles, draw_curves
from stokeslab.plots.figures import WIDTH, journal_figure, place_legend
from stokeslab.studies.results.labels import Labels
from stokeslab.studies.results.records import Case, Level, Row
from stokeslab.studies.results.selection import Curve, CurveKey


def summarize(parts: dict[str, list[Result]], machine: str) -> str:
    """Return the Markdown page of tables, from the rows of each part of the benchmark."""
    timings = parts["commands"] + parts["workflow"]
    sections = {
        "Against NGSolve": _table(map(_peer_row, parts["peer"])),
        "The factorization against CHOLMOD": _table(map(_cholmod_row, parts["factorization"])),
        "Where the time goes": _table(map(_stage_row, parts["large"])),
        "Before and after the solve": _table(map(_surroundings_row, parts["large"])),
        "Ten times the cells": _table(map(_scaling_row, _by_method(parts["scaling"]))),
        "Two threads against one": _table(map(_threads_row, parts["threads"])),
        "Estimates": _table(map(_estimate_row, parts["estimates"])),
        "Curved walls": _table(map(_wall_row, parts["walls"])),
        "`sdg-robust` against `sdg`": _table(map(_robust_row, parts["robust"])),
        "`sdg-stress` against `sdg-pseudostress`": _table(map(_stress_row, parts["stress"])),
        "Adaptivity": _table(map(_adaptive_row, parts["adaptive"])),
        "The iterative solver": _table(map(_iterative_row, parts["iterative"])),
        "Parallelism": _table(map(_parallelism_row, parts["parallelism"])),
        "Commands and the workflow": _table(map(_command_row, timings)),
    }
    body = "".join(f"\n## {title}\n\n{table}\n" for title, table in sections.items())
    return f"# Benchmark\n\n{machine}\n{body}"


def _table(rows: Iterable[dict[str, str]]) -> str:
    rows = list(rows)
    if not rows:
        return "Not measured: it needs gmsh, or the packages that `make benchmark` installs."
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(list(row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _peer_row(row: Result) -> dict[str, str]:
    ours, theirs = row["ours"], row["theirs"]
    gap = max(abs(value / ours["errors"][key] - 1) for key, value in theirs["errors"].items())
    ratios = [both["theirs"] / both["ours"] for both in row["rounds"]]
    seconds = (median(both[who] for both in row["rounds"]) for who in ("ours", "theirs"))
    return {
        "Case": row["case"],
        "Ratio": f"**{median(ratios):.1f}×** ({min(ratios):.1f} to {max(ratios):.1f})",
        "Seconds": " / ".join(f"{value:.2f}" for value in seconds),
        "Cold start, s": f"{ours['cold']['wall']:.1f} / {theirs['cold']['wall']:.1f}",
        "Peak GB": f"{ours['cold']['gigabytes']:.2f} / {theirs['cold']['gigabytes']:.2f}",
        "Errors differ by": f"{gap:.0e}",
        "NGSolve's fastest": row["solver"],
    }


def _estimate_row(row: Result) -> dict[str, str]:
    return {
        "Case": row["case"],
        "Seconds": f"{row['estimated_seconds']:.1f} / {row['seconds']:.1f}",
        "Peak GB": f"{row['estimated_gigabytes']:.2f} / {row['gigabytes']:.2f}",
    }


def _wall_row(row: Result) -> dict[str, str]:
    return {
        "Case": row["case"],
        "Cells": f"{row['cells']:,}",
        "Seconds": f"{row['curved']:.3f} / {row['polygon']:.3f}",
        "Ratio": f"{row['curved'] / row['polygon']:.2f}",
    }


def _robust_row(row: Result) -> dict[str, str]:
    return {
        "Case": row["case"],
        "Seconds": f"{row['own']:.2f} / {row['other']:.2f}",
        "Ratio": f"{row['own'] / row['other']:.2f}",
        "Peak GB": f"{row['gigabytes']:.2f}",
    }


def _stress_row(row: Result) -> dict[str, str]:
    own, other = row["own_gigabytes"], row["other_gigabytes"]
    memory = {"Peak GB": f"{own:.2f} / {other:.2f}", "Ratio of memory": f"{own / other:.2f}"}
    return _robust_row(row) | memory


def _adaptive_row(row: Result) -> dict[str, str]:
    return {
        "Case": row["case"],
        "Steps": str(row["steps"]),
        "Cells": f"{row['cells']:,}",
        "Last solve, s": f"{row['solve']:.2f}",
        "Estimating and refining over it": f"{row['after'] / row['solve']:.2f}",
        "The whole run over it": f"{row['whole'] / row['solve']:.1f}",
    }


def _iterative_row(row: Result) -> dict[str, str]:
    return {
        "Case": row["case"],
        "Unknowns": f"{row['unknowns']:,}",
        "Steps": str(row["steps"]),
        "Seconds": f"{row['seconds']:.1f}",
        "Peak GB": f"{row['gigabytes']:.2f}",
        "GB above the idle process": f"{_added_memory(row):.2f}",
    }


def _cholmod_row(row: Result) -> dict[str, str]:
    return {
        "Matrix": row["case"],
        "Unknowns": f"{row['unknowns']:,}",
        "Ratio": f"{row['cholmod'] / row['ours']:.1f}×",
        "Seconds": f"{row['ours']:.2f} / {row['cholmod']:.2f}",
        "Solutions differ by": f"{row['gap']:.0e}",
    }


def _stage_row(row: Result) -> dict[str, str]:
    shares = {name: row[name] / row["seconds"] for name in (*STAGES, "the rest")}
    return {
        "Case": row["case"],
        "Unknowns": f"{row['unknowns']:,}",
        "Seconds": f"{row['seconds']:.1f}",
        "Peak GB": f"{row['gigabytes']:.2f}",
    } | {name.capitalize(): f"{share:.0%}" for name, share in shares.items()}


def _surroundings_row(row: Result) -> dict[str, str]:
    keys = {
        "Generating the mesh": "meshing",
        "Reading it": "reading",
        "Errors, with postprocessing": "error_seconds",
        "Diagnostics": "diagnostic_seconds",
    }
    return {"Case": row["case"]} | {
        name: f"{row[k] / row['seconds']:.2f}" for name, k in keys.items()
    }


def _by_method(rows: list[Result]) -> list[list[Result]]:
    return [list(group) for _, group in groupby(rows, lambda row: row["method"])]


def _added_memory(row: Result) -> float:
    return float(row["gigabytes"] - row["idle_gigabytes"])


def _scaling_row(series: list[Result]) -> dict[str, str]:
    small, large = series[0], series[-1]
    return {
        "Method": f"`{small['method']}`, k = {small['degree']}",
        "Cells": f"{small['cells']:,} → {large['cells']:,}",
        "Time": f"{large['seconds'] / small['seconds']:.1f}×",
        "Peak memory": f"{large['gigabytes'] / small['gigabytes']:.1f}×",
        "Memory above the idle process": f"{_added_memory(large) / _added_memory(small):.1f}×",
    }


def _threads_row(row: Result) -> dict[str, str]:
    keys = {
        "Cell kernels": "cell kernels",
        "Sparse solver": "sparse solver",
        "Whole solve": "seconds",
    }
    return {"Case": row["case"]} | {
        name: f"{row['one'][key] / row['two'][key]:.2f}×" for name, key in keys.items()
    }


def _parallelism_row(row: Result) -> dict[str, str]:
    return {
        "Case": row["case"],
        "Solver": row["solver"],
        "Work, s": f"{row['work']:.1f}",
        "Critical path, s": f"{row['path']:.2f}",
        "Parallelism": f"{row['work'] / row['path']:.1f}",
    }


def _command_row(row: Result) -> dict[str, str]:
    cells = dict.fromkeys(["What", "Seconds", "Ratio", "Solve jobs", "Largest job, GB"], "")
    cells |= {"What": row["what"], "Seconds": f"{row['seconds']:.3g}"}
    if "release_seconds" in row:
        cells["Seconds"] += f" / {row['release_seconds']:.3g}"
        cells["Ratio"] = f"{row['seconds'] / row['release_seconds']:.2f}"
        if row["solves"]:
            cells["Solve jobs"] = f"{row['solves']} / {row['release_solves']}"
    if "gigabytes" in row:
        cells["Largest job, GB"] = f"{row['gigabytes']:.2f}"
    return cells


def _curve(series: list[Result], quantity: str, value: Callable[[Result], float]) -> Curve:
    first, rows = series[0], []
    case = Case("", "", first["problem"], first["method"], first["degree"], "", viscosity=1.0)
    for number, result in enumerate(series):
        level = Level(
            level=number,
            mesh=result["mesh"],
            mesher="grid",
            cells=result["cells"],
            unknowns=result["unknowns"],
            h=result["cells"] ** -0.5,
            seconds=result["seconds"],
            values={},
            round_off=(),
        )
        rows.append(Row(case, level, quantity, value(result), round_off=False))
    return Curve(CurveKey("", case.method, case.degree, None, None, quantity), rows, "cells")


def plot_scaling(rows: list[Result], paths: Sequence[StrPath]) -> None:
    """Plot each method's time and memory against the number of cells, and save to `paths`."""
    panels = [
        [_curve(series, "seconds", lambda row: row["seconds"]) for series in _by_method(rows)],
        [_curve(series, "GB above the idle process", _added_memory) for series in _by_method(rows)],
    ]
    with journal_figure(WIDTH, 2, paths) as figure:
        for axes, curves in zip(figure.subplots(1, 2), panels, strict=True):
            axes.set_box_aspect(0.85)
            legend = draw_curves(axes, curves, [1], Labels({}), Styles(panels, ["method"]))
        place_legend(figure, legend, 4)
