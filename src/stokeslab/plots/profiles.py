"""This module plots a scalar field along a segment, for one or more runs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from stokeslab.errors import InputError
from stokeslab.flow.probing import probe
from stokeslab.flow.scalars import SCALARS, scalar_of
from stokeslab.plots.curves import DASHES, colour_of
from stokeslab.plots.ticks import label_axis
from stokeslab.studies.planning.paper_specs import Panel
from stokeslab.studies.results.archives import load_archive
from stokeslab.studies.results.labels import Labels
from stokeslab.studies.results.records import read_record

_POINTS = 2001
_KEYS = ("study", "method", "degree", "viscosity")


def draw_profiles(axes: Axes, panel: Panel, runs: Sequence[Sequence[str]], labels: Labels) -> None:
    """Plot the panel's scalar along its segment. `runs` lists each run's record and archive."""
    start, end = np.array(panel.along)
    points, axis = np.linspace(start, end, _POINTS), int(np.argmax(np.abs(end - start)))
    stored = [read_record(record).case for record, _ in runs]
    cases = [{name: case.chosen[name] for name in case.swept} | vars(case) for case in stored]
    keys = [*_KEYS, *dict.fromkeys(name for case in stored for name in case.swept)]
    telling = [key for key in keys if len({case.get(key) for case in cases}) > 1]
    if len({case["study"] for case in cases}) == len(cases):
        telling = telling[:1]
    for index, (case, (_, archive)) in enumerate(zip(cases, runs, strict=True)):
        field = load_archive(archive).fields[SCALARS[panel.show].field]
        values = scalar_of(panel.show, probe(field, points))
        if np.isnan(values).all():
            raise InputError(f"along: the line {list(map(list, panel.along))} is outside the mesh")
        axes.plot(
            points[:, axis],
            values,
            color=colour_of(index),
            linestyle=DASHES[index % len(DASHES)],
            label=", ".join(labels.part(key, case[key]) for key in telling if key in case),
        )
    label_axis(axes.xaxis, f"${'xyz'[axis]}$", 4)
    label_axis(axes.yaxis, SCALARS[panel.show].label, 5)
    axes.grid(True)
    if telling:
        axes.legend()
