rule render_figure:
    input:
        inputs_for(ORDERS.render_figure),
    output:
        f"{RESULTS}/{{paper}}/{{figure}}.pdf",
        in_report(f"{RESULTS}/{{paper}}/{{figure}}.png", ORDERS.render_figure, "{figure}"),
    log:
        f"{RESULTS}/logs/{{paper}}/{{figure}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        local_cores=1,
    params:
        order=order_from(ORDERS.render_figure),
        caption=lambda w: PAPERS[w.paper].spec.figures[w.figure].caption,
        warm=lambda w: modules_for(PAPERS[w.paper].spec.figures[w.figure]),
    shell:
        command("render_figure", "{params.warm}")


rule render_table:
    input:
        inputs_for(ORDERS.render_table),
    output:
        csv=in_report(f"{RESULTS}/{{paper}}/{{table}}.csv", ORDERS.render_table, "{table}"),
        tex=f"{RESULTS}/{{paper}}/{{table}}.tex",
    log:
        f"{RESULTS}/logs/{{paper}}/{{table}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        local_cores=1,
    params:
        order=order_from(ORDERS.render_table),
        caption=lambda w: PAPERS[w.paper].spec.tables[w.table].caption,
    shell:
        command("render_table", "stokeslab.verdicts.table_files")


rule export_solution:
    input:
        inputs_for(ORDERS.export_solution),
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
        local_cores=1,
    params:
        order=order_from(ORDERS.export_solution),
    shell:
        command("export_solution")
