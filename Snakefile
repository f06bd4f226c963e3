from snakemake.utils import min_version

min_version("9.20")


report: "workflow/captions/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/cluster.smk"


rule all:
    input:
        report=f"{RESULTS}/report.html",
        summaries=[f"{RESULTS}/{name}.csv" for name in ("errors", "rates", "verdicts")],
        papers=[file for paper in PAPERS for file in figures_tables_and_verdicts(paper)],


include: "workflow/rules/mesh.smk"
include: "workflow/rules/keep.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/rates.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/benchmark.smk"


onstart:
    check_python_path()
    if SNAKEMAKE.executor != "touch":
        clear_the_way()
    SNAKEMAKE.lift_rate_limit()
    if not SNAKEMAKE.deploys:  # it would run the jobs outside their environment
        warm.start()


onerror:
    STORE.report_failures(SNAKEMAKE.due_jobs(), SNAKEMAKE.failed_jobs())
