rule render_figure:
    """Draw one figure: curves from records, flows from fields, and grids from meshes."""
    input:
        records=lambda w: [f"{RESULTS}/runs/{run}.json" for run in figure_of(**w).records_of],
        fields=lambda w: [f"{RESULTS}/runs/{run}.npz" for run in figure_of(**w).fields_of],
        meshes=lambda w: [f"{RESULTS}/meshes/{series}" for series in figure_of(**w).meshes_of],
    output:
        pdf=f"{RESULTS}/{{paper}}/{{figure}}.pdf",
        png=in_report(f"{RESULTS}/{{paper}}/{{figure}}.png", "{figure}"),
    log:
        f"{RESULTS}/logs/{{paper}}/{{figure}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        local_cores=1,
    params:
        code=code_of("render_figure"),
        task=lambda w: to_json(figure_of(**w)),
        caption=lambda w: figure_of(**w).figure.caption,
        warm=lambda w: ",".join(modules_for(figure_of(**w))),
    shell:
        script("render_figure", "{params.warm}") + " <<<{params.task:q}"


rule render_table:
    """Write one table for spreadsheets and for LaTeX."""
    input:
        records=lambda w: [f"{RESULTS}/runs/{run}.json" for run in runs_of(w.paper, w.table)],
    output:
        csv=in_report(f"{RESULTS}/{{paper}}/{{table}}.csv", "{table}"),
        tex=f"{RESULTS}/{{paper}}/{{table}}.tex",
    log:
        f"{RESULTS}/logs/{{paper}}/{{table}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=300,
        local_cores=1,
    params:
        code=code_of("render_table"),
        task=lambda w: to_json(table_task(PAPERS[w.paper].spec, w.table)),
        caption=lambda w: PAPERS[w.paper].spec.tables[w.table].caption,
    shell:
        script("render_table", "stokeslab.verdicts.table_files") + " <<<{params.task:q}"


rule export_solution:
    """Write a run's fields for ParaView. No other rule asks for this."""
    input:
        fields=f"{RESULTS}/runs/{{run}}.npz",
    output:
        vtu=f"{RESULTS}/runs/{{run}}.vtu",
    log:
        f"{RESULTS}/logs/export_solution/{{run}}.log",
    wildcard_constraints:
        run=one_of(name for name, run in RUNS.items() if run.fields),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(lambda w: RUNS[w.run].memory / 1e6),
        local_cores=1,
    params:
        code=code_of("export_solution"),
    shell:
        script("export_solution")
