PARTS = ["peer", "factorization", "large", "scaling", "threads", "commands", "workflow"]


rule benchmark:
    input:
        f"{RESULTS}/benchmark/summary.md",


rule run_benchmark:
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
    params:
        task=lambda w: w.part,
        code=lambda w: source_hash("run_benchmark", *method_modules()),
    shell:
        command("run_benchmark")


rule summarize_benchmark:
    input:
        [f"{RESULTS}/benchmark/{part}.json" for part in PARTS],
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
    params:
        task="",
        code=lambda w: source_hash("summarize_benchmark"),
    shell:
        command("summarize_benchmark")
