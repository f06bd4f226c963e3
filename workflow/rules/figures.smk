rule render_figure:
    input:
        figure_inputs,
    output:
        f"{RESULTS}/{{paper}}/{{figure}}.pdf",
        in_report(f"{RESULTS}/{{paper}}/{{figure}}.png", "{figure}"),
    log:
        f"{RESULTS}/logs/{{paper}}/{{figure}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
    params:
        task=figure_task,
        caption=lambda w: figure_spec(w).caption,
        code=source_hash("render_figure"),
    shell:
        command("render_figure", "stokeslab.plots.figures")


rule render_table:
    input:
        table_inputs,
    output:
        csv=in_report(f"{RESULTS}/{{paper}}/{{table}}.csv", "{table}"),
        tex=f"{RESULTS}/{{paper}}/{{table}}.tex",
    log:
        f"{RESULTS}/logs/{{paper}}/{{table}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
    params:
        task=table_task,
        caption=lambda w: table_spec(w).caption,
        code=source_hash("render_table"),
    shell:
        command("render_table", "stokeslab.verdicts.table_files")


rule export_solution:
    input:
        f"{RESULTS}/runs/{{run}}.npz",
    output:
        f"{RESULTS}/runs/{{run}}.vtu",
    log:
        f"{RESULTS}/logs/export_solution/{{run}}.log",
    wildcard_constraints:
        run=one_of(name for name, run in RUNS.items() if run.fields),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(lambda w: RUNS[w.run].memory / 1e6),
    params:
        task="",
        code=source_hash("export_solution"),
    shell:
        command("export_solution")
