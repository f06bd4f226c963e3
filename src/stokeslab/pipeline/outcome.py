"""This module removes outdated results before the jobs, and reports failures after them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from stokeslab.inputs.conversion import from_json
from stokeslab.pipeline.logs import cause_of_failure
from stokeslab.pipeline.orders import Orders
from stokeslab.pipeline.receipts import Order, read_receipt, remove_outdated, write_receipt
from stokeslab.report.task import Failure, ReportTask
from stokeslab.verdicts.scale import OWN, PUBLISHED, SCALE, counted, read_verdicts

_INCOMPLETE = "incomplete"  # the fingerprint of a report with failures


class Due(NamedTuple):
    """This is a job that Snakemake is to run."""

    order: Order
    log: str


def clear_the_way(orders: Orders, due: Sequence[Due]) -> None:
    """Remove outdated results, and old logs that would pass for those of the due jobs."""
    changing = [job.order for job in due if job.order.name and not job.order.is_fulfilled()]
    names = {order.name for order in changing}
    # Receipts show neither what lacks a new run, nor the results of a release without receipts.
    dependent = orders.summaries() if changing else []
    for name, paper in orders.plan.papers.items():
        if any(orders.solve(run.name).name in names for run in paper.runs):
            dependent += orders.made_from_runs_of(name)
    remove_outdated(changing + dependent)
    for job in due:
        Path(job.log).unlink(missing_ok=True)


def report_failures(orders: Orders, due: Sequence[Due], failed: Sequence[Due]) -> None:
    """Write the report from the results that exist, with the causes of the `failed` jobs.

    This is done only if the report is among the `due` jobs, and another job's failure kept it from
    being written. Its receipt marks it as incomplete, so that the next run makes it again.
    """
    from stokeslab.report.page import write_report

    order = orders.render_report()
    if not failed or order.name in (job.order.name for job in failed):
        return
    if order.name in (job.order.name for job in due) and not _was_written(order, failed):
        failures = [Failure(job.order.name, job.log, cause_of_failure(job.log)) for job in failed]
        task = replace(from_json(order.task, ReportTask), failures=tuple(sorted(failures)))
        write_report(task, *order.outputs)
        write_receipt(order.results, replace(order.receipt, fingerprint=_INCOMPLETE))


def _was_written(report: Order, failed: Sequence[Due]) -> bool:
    """Return whether the report exists, is up to date, and depends on none of the failed jobs."""
    is_spared = all(job.order.name not in report.receipt.made_from for job in failed)
    return is_spared and report.is_fulfilled() and Path(report.outputs[0]).exists()


def closing_lines(orders: Orders) -> list[str]:
    """Return the lines to print at the end: each paper's tally of verdicts, and the report's path.

    Outdated results get no line. A study without verdicts gets its number of runs and its folder.
    """
    lines = []
    width = max(map(len, orders.plan.papers), default=0)
    for name, paper in orders.plan.papers.items():
        order = orders.judge_claims(name)
        if order.is_fulfilled() and Path(order.outputs[0]).exists():
            verdicts = read_verdicts(order.outputs)
            published, own_checks = (
                _tally(counted(verdicts, kinds)) for kinds in (PUBLISHED, [OWN])
            )
            text = "; ".join(filter(None, [published, own_checks and f"own checks: {own_checks}"]))
            solves = f"{len(paper.runs)} run(s), drawn in {orders.results}/{name}"
            lines.append(f"{name:{width}}  {text or solves}")
    report = orders.render_report()
    stored, page = read_receipt(report.results, report.name), Path(report.outputs[0]).absolute()
    if stored and page.exists():
        if report.is_fulfilled():
            lines.append(f"Report: {page}")
        elif stored == replace(report.receipt, fingerprint=_INCOMPLETE):
            lines.append(f"Report, with the failures: {page}")
    return lines


def _tally(counts: Counter[str]) -> str:
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in SCALE if counts[verdict])
