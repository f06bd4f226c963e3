"""This module gives each job of a plan its order: a task, inputs, and a fingerprint of both."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

from stokeslab.dispatch.scheme import Scheme
from stokeslab.flow.quantities import QUANTITIES
from stokeslab.inputs.conversion import to_json
from stokeslab.inputs.limits import MAX_DEGREE_IN_SPACE
from stokeslab.inputs.resources import CONFIG, locate, portable
from stokeslab.mesh.gmsh_session import gmsh_version
from stokeslab.meshfiles.companions import files_of_mesh
from stokeslab.methods.own.declaration import source_of
from stokeslab.methods.registry import METHODS
from stokeslab.pipeline.receipts import Order, Receipt
from stokeslab.pipeline.sources import Sources
from stokeslab.plots.task import FigureTask, PanelSource
from stokeslab.report.task import PaperResults, ReportTask
from stokeslab.runtime.software import versions_of, versions_of_any
from stokeslab.studies.planning.naming import digest
from stokeslab.studies.planning.paper_specs import Panel, PaperSpec
from stokeslab.studies.planning.plan import Paper, Plan
from stokeslab.studies.planning.runs import Run, mesh_digest
from stokeslab.verdicts.task import CheckTask, PaperTask

_TABLES = (
    "stokeslab.methods.registry",
    "stokeslab.mesh.generators.registry",
    "stokeslab.flow.quantities",
)
_BENCHMARK_PARTS = [
    "peer",
    "factorization",
    "large",
    "scaling",
    "threads",
    "estimates",
    "walls",
    "robust",
    "iterative",
    "parallelism",
    "commands",
    "workflow",
]


class Orders:
    """This class makes each job's order, which is its task, its files and its fingerprint.

    A method named after a Snakemake rule takes that rule's wildcards.
    """

    def __init__(
        self, plan: Plan, sources: Sources, is_made: Callable[[str], bool], pins: str = ""
    ) -> None:
        """Prepare the orders of a plan.

        `is_made` says whether a rule makes a file. `pins`, unless empty, is a text of pinned
        versions that goes into the fingerprints in place of the installed versions.
        """
        self.plan, self.runs = plan, plan.runs
        self.results = plan.settings.results.rstrip("/")
        self.series = {run.series.name: run.series for run in self.runs.values()}
        self._sources, self._is_made, self._pins = sources, is_made, pins
        self._software: dict[tuple[object, ...], str] = {}
        self._meshes: dict[str, Order] = {}
        self._solves: dict[str, Order] = {}

    def software(self, script: str, *modules: str, entry: object = None) -> str:
        """Return a digest of the code and libraries of a script and of further modules.

        Unless `entry` is None, it is hashed in place of the registries of methods, mesh families
        and quantities, so that an edit to another of their entries does not change the digest.
        """
        key = (script, modules, repr(entry))
        if key not in self._software:
            code = self._sources.code(script, *modules, without=() if entry is None else _TABLES)
            libraries = self._pins or repr([sys.version_info[:2], versions_of(code.libraries)])
            self._software[key] = digest(code.digest, repr(entry), libraries)
        return self._software[key]

    def solver(self, run: Run) -> str:
        """Return the digest of the code and libraries that solve a run."""
        scheme = run.scheme
        kinds = {name: QUANTITIES[name].kind.name for name in scheme.quantities}
        # The counts choose the solver in 3D. Their values stand for the code in the registry.
        cells = product(range(MAX_DEGREE_IN_SPACE + 1), (4, 24, 60))
        counts = [scheme.method.unknowns(degree, sides) for degree, sides in cells]
        if scheme.file:  # the file itself is part of the task
            libraries = versions_of_any(source_of(scheme.file).libraries)
            return self.software("solve", scheme.module, entry=(libraries, kinds, counts))
        method = replace(scheme.method, summary="")
        return self.software("solve", scheme.module, entry=(method, kinds, counts))

    def _order(
        self,
        software: str,
        task: object,
        outputs: Sequence[str],
        needs: Sequence[Order] = (),
        sources: Sequence[str] = (),
    ) -> Order:
        text = task if isinstance(task, str) else to_json(task)
        made_from = {need.name: need.receipt.fingerprint for need in needs}
        fingerprint = digest(software, text, *made_from.values())
        # Built-in files count as code: as inputs, they would change when the checkout moves.
        users_files = [file for file in sources if not locate(file).is_relative_to(CONFIG)]
        return Order(
            task=text,
            results=self.results,
            receipt=Receipt(fingerprint, tuple(outputs), made_from),
            software=software,
            inputs=tuple(f"{self.results}/{name}" for name in made_from),
            sources=tuple(users_files),
        )

    def generate_meshes(self, series: str) -> Order:
        """Return the order for a series of meshes.

        The contents of its files are in the fingerprint, unless a rule has yet to make the files.
        """
        if series in self._meshes:
            return self._meshes[series]
        task = self.series[series]
        if task.family:
            family = replace(task.kind, summary="")
            software = self.software("generate_meshes", family.module, entry=family)
        else:
            software = self.software("generate_meshes", entry="")
        if task.uses_gmsh:
            software = digest(software, gmsh_version())
        given, awaited = [], []
        for file in task.files:
            parts = [portable(part) for part in files_of_mesh(locate(file))]
            if self._is_made(file) or not locate(file).is_file():
                awaited += parts
            else:
                given += [part for part in parts if not self._is_made(part)]
                awaited += filter(self._is_made, parts)
        task = replace(task, contents={file: mesh_digest(file) for file in given})
        order = self._order(software, task, [f"meshes/{series}"], sources=given)
        self._meshes[series] = replace(order, awaited=tuple(awaited))
        return self._meshes[series]

    def compile_kernels(self, module: str) -> Order:
        """Return the order to cache a module's kernels. No result depends on its output."""
        software = self.software("compile_kernels", module, entry="")
        return self._order(software, module, [f"runs/.kernels/{module}"])

    def solve(self, run: str) -> Order:
        """Return the order for a run: one method, degree and viscosity on a series of meshes."""
        if run not in self._solves:
            task = self.runs[run]
            self._solves[run] = self._order(
                self.solver(task),
                task,
                outputs=[f"runs/{run}.json", f"runs/{run}.npz"],
                needs=[self.generate_meshes(task.series.name)],
                sources=list(filter(None, [task.problem, task.method_file])),
            )
        return self._solves[run]

    def _solves_of(self, runs: Sequence[Run]) -> list[Order]:
        return [self.solve(run.name) for run in runs]

    def export_solution(self, run: str) -> Order:
        """Return the order to write a run's fields for ParaView."""
        solve = self.solve(run)
        order = self._order(self.software("export_solution"), "", [f"runs/{run}.vtu"], [solve])
        return replace(order, inputs=(solve.outputs[1],))

    def collect_errors(self, scope: str) -> Order:
        """Return the order for errors.csv. `scope` is empty, or a paper's name and a slash."""
        solves = [self.solve(name) for name in self.runs if name.startswith(scope)]
        return self._order(self.software("collect_errors"), "", [f"{scope}errors.csv"], solves)

    def fit_rates(self, scope: str) -> Order:
        """Return the order for rates.csv, from the errors.csv of the same scope."""
        errors = self.collect_errors(scope)
        return self._order(self.software("fit_rates"), "", [f"{scope}rates.csv"], [errors])

    def judge_claims(self, paper: str) -> Order:
        """Return the order to judge all claims and tables of a paper."""
        whole = self.plan.papers[paper]
        task, solves = PaperTask(paper, whole.spec), self._solves_of(whole.runs)
        return self._order(self.software("judge_claims"), task, [f"{paper}/verdicts.csv"], solves)

    def collect_verdicts(self) -> Order:
        """Return the order to join the verdicts of all papers."""
        verdicts = [self.judge_claims(paper) for paper in self.plan.papers]
        return self._order(self.software("collect_verdicts"), "", ["verdicts.csv"], verdicts)

    def check(self, record: bool = False) -> Order:
        """Return the order to compare all verdicts and values with the papers' expected files.

        With `record`, those files are rewritten first. The job has no output, so it always runs.
        """
        papers = self.plan.papers.values()
        task = CheckTask({p.name: str(p.expected) for p in papers if p.expected}, record)
        return self._order("", task, [], [self.collect_verdicts(), self.collect_errors("")])

    def render_figure(self, paper: str, figure: str) -> Order:
        """Return the order for a figure, which needs only the runs and meshes that it shows."""
        whole = self.plan.papers[paper]
        spec = whole.spec.figures[figure]
        panels = [self._panel(whole, panel) for panel in spec.panels]
        task = FigureTask(spec, tuple(source for source, _ in panels), whole.spec.labels)
        outputs = [f"{paper}/{figure}.pdf", f"{paper}/{figure}.png"]
        needs = [need for _, needs in panels for need in needs]
        order = self._order(self.software("render_figure"), task, outputs, needs)
        return replace(order, inputs=tuple(sorted({f for s in task.sources for f in s.inputs})))

    def _panel(self, paper: Paper, panel: Panel) -> tuple[PanelSource, list[Order]]:
        runs = paper.runs_for([panel.select])
        if panel.show == "curves":
            solves = self._solves_of(runs)
            return PanelSource(records=tuple(solve.outputs[0] for solve in solves)), solves
        first = runs[0]
        if panel.along:
            solves = self._solves_of(runs)
            return PanelSource(profiles=tuple(tuple(solve.outputs) for solve in solves)), solves
        if panel.select.level:
            meshes = self.generate_meshes(first.series.name)
            (folder,) = meshes.outputs
            archive = f"{folder}/{panel.select.level[0]}.npz"
            return PanelSource(archive=archive, folder=folder), [meshes]
        solve = self.solve(first.name)
        source = PanelSource(
            archive=solve.outputs[1],
            method=first.method if panel.select.method else None,
            degree=first.degree if panel.select.degree else None,
            problem=first.problem if panel.error else "",
            viscosity=first.viscosity if panel.error else None,
        )
        return source, [solve]

    def render_table(self, paper: str, table: str) -> Order:
        """Return the order for a table. Edits to the paper's other items do not change it."""
        whole = self.plan.papers[paper]
        spec = whole.spec.tables[table]
        part = PaperSpec(
            title="", studies=whole.spec.studies, labels=whole.spec.labels, tables={table: spec}
        )
        outputs = [f"{paper}/{table}.csv", f"{paper}/{table}.tex"]
        solves = self._solves_of(whole.runs_for(spec.selections))
        return self._order(self.software("render_table"), PaperTask(table, part), outputs, solves)

    def presentation(self, paper: str) -> list[Order]:
        """Return the orders for a paper's figures, tables and verdicts."""
        spec = self.plan.papers[paper].spec
        figures = [self.render_figure(paper, figure) for figure in spec.figures]
        tables = [self.render_table(paper, table) for table in spec.tables]
        return [*figures, *tables, self.judge_claims(paper)]

    def made_from_runs_of(self, paper: str) -> list[Order]:
        """Return the orders for everything that can be made from a paper's runs."""
        exports = [self.export_solution(run.name) for run in self.plan.papers[paper].runs]
        tidy = [self.collect_errors(f"{paper}/"), self.fit_rates(f"{paper}/")]
        return [*self.presentation(paper), *tidy, *exports]

    def render_report(self) -> Order:
        """Return the order for the report, which needs every paper's presentation and records."""
        papers = tuple(
            PaperResults(
                name=paper.name,
                spec=paper.spec,
                folder=f"{self.results}/{paper.name}",
                records=tuple(solve.outputs[0] for solve in self._solves_of(paper.runs)),
            )
            for paper in self.plan.papers.values()
        )
        task = ReportTask(
            papers, self.plan.configuration, self.plan.settings.seed, self.plan.notices
        )
        shown = [order for paper in self.plan.papers for order in self.presentation(paper)]
        solves = [self.solve(run) for run in self.runs]
        outputs = ["report.html", "config.yaml"]
        order = self._order(self.software("render_report"), task, outputs, shown + solves)
        files = [file for item in shown for file in item.outputs]
        return replace(order, inputs=(*files, *(solve.outputs[0] for solve in solves)))

    def summaries(self) -> list[Order]:
        """Return the orders for the report and the CSV files that cover the whole plan."""
        tidy = [self.collect_errors(""), self.fit_rates("")]
        return [self.render_report(), *tidy, self.collect_verdicts()]

    def run_benchmark(self, part: str) -> Order:
        """Return the order for one part of the benchmark."""
        modules = [Scheme(name, 0, {}).module for name in METHODS]
        return self._order(
            self.software("run_benchmark", *modules), part, [f"benchmark/{part}.json"]
        )

    def summarize_benchmark(self) -> Order:
        """Return the order for the tables and the figure from all parts of the benchmark."""
        outputs = [f"benchmark/{name}" for name in ("summary.md", "scaling.pdf", "scaling.png")]
        parts = [self.run_benchmark(part) for part in _BENCHMARK_PARTS]
        return self._order(self.software("summarize_benchmark"), "", outputs, parts)
