rule render_report:
    """Write the page with all figures, tables and verdicts, and the configuration as it was used."""
    input:
        papers=[file for paper in PAPERS for file in figures_tables_and_verdicts(paper)],
        records=[f"{RESULTS}/runs/{run}.json" for run in RUNS],
    output:
        report=in_report(f"{RESULTS}/report.html", ""),
        config=f"{RESULTS}/config.yaml",
    log:
        f"{RESULTS}/logs/render_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        local_cores=1,
    params:
        code=code_of("render_report"),
        task=lambda w: to_json(
            ReportTask(
                papers={name: paper.spec for name, paper in PAPERS.items()},
                configuration=PLAN.configuration,
                seed=PLAN.settings.seed,
                notices=(*PLAN.notices, *KEEP_NOTICES),
                extras=tuple(name for name, paper in PAPERS.items() if paper.is_extra),
                folder=RESULTS,
                command=redraw_command(),
                kept=KEPT_FROM_OTHER_CODE,
            )
        ),
    shell:
        script("render_report") + " <<<{params.task:q}"


# A target such as `chen-li` asks for that paper's figures, tables, verdicts and rates.
for name in [*built_in("papers"), *built_in("extras"), *on_request("extras")]:

    rule:
        name:
            name
        input:
            paper_target(name),
