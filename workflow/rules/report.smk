rule render_report:
    input:
        [paper_files(paper) for paper in PAPERS.values()],
        [record_of(run) for run in RUNS.values()],
    output:
        report=report(f"{RESULTS}/report.html", "../captions/report.rst", "Summary"),
        config=f"{RESULTS}/config.yaml",
    log:
        f"{RESULTS}/logs/render_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
    params:
        task=report_task,
        code=source_hash("render_report"),
    shell:
        command("render_report")


for name in [*built_in("papers"), *built_in("extras")]:

    rule:
        name:
            name
        input:
            paper_target(name),
