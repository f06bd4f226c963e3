"""This module finds the runs and the meshes that each panel of a figure shows."""

from stokeslab.plots.task import FigureTask, PanelSource
from stokeslab.studies.planning.paper_specs import Panel
from stokeslab.studies.planning.plan import Paper
from stokeslab.studies.planning.style import Style


def figure_task(paper: Paper, figure: str, style: Style) -> FigureTask:
    """Return the task of one of a paper's figures."""
    spec = paper.spec.figures[figure]
    sources = tuple(_source(panel, paper) for panel in spec.panels)
    return FigureTask(spec, sources, paper.spec.labels, style.name, style.settings)


def modules_for(task: FigureTask) -> list[str]:
    """Return the modules that draw a figure. Curves need neither meshes nor kernels."""
    special = {"curves": "figures", "streamlines": "streamlines", "streamfunction": "streamlines"}
    names = {"figures", *(special.get(panel.show, "field_panels") for panel in task.figure.panels)}
    return [f"stokeslab.plots.{name}" for name in sorted(names)]


def _source(panel: Panel, paper: Paper) -> PanelSource:
    runs = paper.runs_for([panel.select])
    files = [(f"runs/{run.name}.json", f"runs/{run.name}.npz") for run in runs]
    if panel.show == "curves":
        return PanelSource(records=tuple(record for record, _ in files))
    if panel.along:
        return PanelSource(profiles=tuple(files))
    first, (_, fields) = runs[0], files[0]
    if panel.select.level:
        level = panel.select.level[0]
        return PanelSource(archive=f"{level}.npz", folder=f"meshes/{first.series.name}")
    study = [run for run in paper.runs if (run.study, run.method) == (first.study, first.method)]
    varied = [n for n in ("viscosity", *first.swept) if len({r.value_of(n) for r in study}) > 1]
    return PanelSource(
        archive=fields,
        swept={name: first.value_of(name) for name in varied},
        method=first.method if panel.select.method else None,
        degree=first.degree if panel.select.degree else None,
        problem=first.problem if panel.error else "",
        viscosity=first.viscosity if panel.error else None,
    )
