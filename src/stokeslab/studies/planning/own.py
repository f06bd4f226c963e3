"""The figures and tables that a user's own study gets without asking."""

from stokeslab.studies.planning.runs import Run
from stokeslab.studies.planning.schema import Spec

_ERRORS = ["u_l2", "grad_u_l2", "p_l2"]
_MAX_FIELD_ROWS = 4


def present_study(name: str, study: Spec, runs: list[Run]) -> Spec:
    """The study in the form of a paper."""
    first = runs[0]
    problem = first.load_problem()
    errors = _ERRORS if problem.exact else []
    figures: Spec = {}
    if first.adapt:
        compared = {"quantity": ["estimator", *(["energy_error"] if problem.exact else [])]}
        panels = [{"show": "curves", "against": "cells", "select": compared}]
        panels += [{"show": "mesh", "select": _selection(first)}] * first.fields
        figures["adaptivity"] = {"caption": "Adaptive refinement.", "panels": panels}
    if problem.exact and len(first.series.levels) > 1:
        figures["convergence"] = {
            "caption": "Errors against the mesh size h = (area/cells)^½.",
            "columns": 3,
            "panels": [
                {"show": "curves", "select": {"quantity": [quantity], "viscosity": [nu]}}
                for nu in dict.fromkeys(run.viscosity for run in runs)
                for quantity in _ERRORS
            ],
        }
    if problem.exact and len({run.viscosity for run in runs}) > 1:
        finest = {"level": first.series.levels[-1:]}
        figures["viscosity"] = {
            "caption": "Errors against the viscosity, on the last mesh.",
            "panels": [
                {"show": "curves", "against": "viscosity", "select": finest | {"quantity": [q]}}
                for q in _ERRORS
            ],
        }
    if first.fields:
        top = {run.method: run for run in runs if run.viscosity == first.viscosity}
        figures["fields"] = {
            "caption": "The solution on the last mesh.",
            "columns": 2,
            "panels": [
                {"show": show, "select": _selection(run)}
                for run in list(top.values())[:_MAX_FIELD_ROWS]
                for show in ("streamlines", "pressure")
            ],
        }
    blocks = [
        {"label": f"{r.method}, k = {r.degree}, ν = {r.viscosity:g}", "select": _selection(r)}
        for r in runs
    ]
    tables: Spec = {}
    shared = {"rows": "cells", "blocks": blocks}
    if errors:
        tables["table"] = shared | {"caption": "Errors and their orders.", "quantities": errors}
    measured = [*first.measure, *["estimator"] * bool(first.adapt)] or [
        "u_divergence",
        "u_normal_jump",
    ] * (not errors)
    if measured:
        caption = "Measured quantities."
        tables["measures"] = shared | {"caption": caption, "quantities": measured, "orders": "none"}
    return {"title": name, "studies": {name: study}, "figures": figures, "tables": tables}


def _selection(run: Run) -> Spec:
    return {"method": [run.method], "degree": [run.degree], "viscosity": [run.viscosity]}
