rule compile_kernels:
    input:
        shared_kernels,
    output:
        touch(kernels_of("{module}")),
    log:
        f"{RESULTS}/logs/compile_kernels/{{module}}.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
    params:
        task=lambda w: w.module,
        code=lambda w: source_hash("compile_kernels", w.module),
    shell:
        command("compile_kernels")


rule solve:
    input:
        meshes=lambda w: meshes_of(RUNS[w.run]),
        kernels=lambda w: kernels_of(RUNS[w.run].scheme.module),
    output:
        record=f"{RESULTS}/runs/{{run}}.json",
        fields=f"{RESULTS}/runs/{{run}}.npz",
    log:
        f"{RESULTS}/logs/solve/{{run}}.log",
    wildcard_constraints:
        run=one_of(name for name, run in RUNS.items() if not is_small(run)),
    conda:
        ENVIRONMENT
    threads: lambda w: min(8, 1 + int(RUNS[w.run].seconds / 120))
    resources:
        mem_mb=growing(lambda w: 1.3 * RUNS[w.run].memory / 1e6),
        runtime=growing(lambda w: 5 + RUNS[w.run].seconds / 30),
        slurm_account=lambda w: PLAN.settings.account,
        slurm_partition=lambda w: PLAN.settings.partition,
    params:
        task=lambda w: to_json(RUNS[w.run]),
        code=lambda w: source_hash("solve", RUNS[w.run].scheme.module),
        warm=lambda w: f"stokeslab.studies.running.solving,{RUNS[w.run].scheme.module}",
    shell:
        command("solve", "{params.warm}")


# Not worth a place in a cluster's queue.
use rule solve as solve_small with:
    wildcard_constraints:
        run=one_of(name for name, run in RUNS.items() if is_small(run)),
    localrule: True
