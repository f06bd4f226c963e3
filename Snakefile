from snakemake.utils import min_version

min_version("9.20")


report: "workflow/captions/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/cluster.smk"


rule all:
    input:
        lambda w: [order.outputs[0] for order in ORDERS.summaries()],
        lambda w: [file for name in PAPERS for file in paper_files(name)],


include: "workflow/rules/mesh.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/rates.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/benchmark.smk"


onstart:
    check_python_path()
    if not workflow.touch:
        outcome.clear_the_way(ORDERS, due_jobs())
    triggers.reset_trigger()
    lift_rate_limit()
    if not DEPLOYMENT:  # it would run the jobs outside their environment
        warm.start()


onerror:
    outcome.report_failures(ORDERS, due_jobs(), own_jobs(workflow.scheduler.failed))
