def redraw_command():
    """Return the command that remakes the file {} with the configuration of this run."""
    if SNAKEMAKE.is_module:
        words = ["snakemake", "--cores", "1", "--force", "{}"]
    else:
        words = ["stokeslab", "reproduce", "--force", "{}"]
    files = [os.path.relpath(file) for file in SNAKEMAKE.config_files]
    if files and (SNAKEMAKE.is_module or files != ["stokeslab.yaml"]):
        words += ["--configfile", *map(shlex.quote, files)]
    if SNAKEMAKE.config_entries:
        words += ["--config", *map(shlex.quote, SNAKEMAKE.config_entries)]
    return " ".join(words)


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
