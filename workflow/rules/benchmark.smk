PARTS = """peer factorization large scaling threads estimates walls robust stress adaptive
iterative parallelism commands workflow""".split()


rule benchmark:
    input:
        f"{RESULTS}/benchmark/summary.md",


rule run_benchmark:
    """Time one of the parts in benchmarks/parts.py."""
    output:
        times=f"{RESULTS}/benchmark/{{part}}.json",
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
        code=code_of("run_benchmark", *(Scheme(name, 0, {}).module for name in METHODS)),
        task="{part}",
    shell:
        script("run_benchmark") + " <<<{params.task:q}"


rule summarize_benchmark:
    """Write the benchmark's tables, and draw how the time grows with the size."""
    input:
        times=[f"{RESULTS}/benchmark/{part}.json" for part in PARTS],
    output:
        tables=f"{RESULTS}/benchmark/summary.md",
        plots=multiext(f"{RESULTS}/benchmark/scaling", ".pdf", ".png"),
    log:
        f"{RESULTS}/logs/summarize_benchmark.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        local_cores=1,
    params:
        code=code_of("summarize_benchmark"),
    shell:
        script("summarize_benchmark")
