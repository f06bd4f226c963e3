rule render_report:
    input:
        inputs_for(ORDERS.render_report),
    output:
        report=in_report(f"{RESULTS}/report.html", ORDERS.render_report, ""),
        config=f"{RESULTS}/config.yaml",
    log:
        f"{RESULTS}/logs/render_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        local_cores=1,
    params:
        order=order_from(ORDERS.render_report),
    shell:
        command("render_report")


for name in [*built_in("papers"), *built_in("extras"), *on_request("extras")]:

    rule:
        name:
            name
        input:
            paper_target(name),
