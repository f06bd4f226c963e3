rule benchmark:
    input:
        f"{RESULTS}/benchmark/summary.md",


rule run_benchmark:
    input:
        inputs_for(ORDERS.run_benchmark),
    output:
        f"{RESULTS}/benchmark/{{part}}.json",
    log:
        f"{RESULTS}/logs/run_benchmark/{{part}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1024  # capped at --cores, so that nothing else runs beside a measurement
    resources:
        mem_mb=6000,
        local_cores=1,
    params:
        order=order_from(ORDERS.run_benchmark),
    shell:
        command("run_benchmark")


rule summarize_benchmark:
    input:
        inputs_for(ORDERS.summarize_benchmark),
    output:
        tables=f"{RESULTS}/benchmark/summary.md",
        plots=multiext(f"{RESULTS}/benchmark/scaling", ".pdf", ".png"),
    log:
        f"{RESULTS}/logs/summarize_benchmark.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        local_cores=1,
    params:
        order=order_from(ORDERS.summarize_benchmark),
    shell:
        command("summarize_benchmark")
