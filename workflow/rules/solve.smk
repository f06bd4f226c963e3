MOST_THREADS = max(8, os.cpu_count() or 1)  # on a cluster, the submitting host stands for a node
GRANT = "%s=${{STOKESLAB_ON_NODE:+{resources.mem_mb}}} " % JOB_MEGABYTES
# A small kernel loads numba. The warm interpreter must not compile a method: all jobs would wait.
WARM_COMPILER = "stokeslab.runtime.sines,scipy.linalg"
# Methods share most kernels, and two jobs at a time would both compile those.
workflow.register_resource("compiler", 1)


rule compile_kernels:
    input:
        inputs_for(ORDERS.compile_kernels),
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
        local_cores=1,
        compiler=1,
    params:
        order=order_from(ORDERS.compile_kernels),
    shell:
        command("compile_kernels", WARM_COMPILER)


rule solve:
    input:
        inputs_for(solve_order),
        lambda w: kernels_of(RUNS[w.run].scheme.module),
    output:
        record=f"{RESULTS}/runs/{{run}}.json",
        fields=f"{RESULTS}/runs/{{run}}.npz",
    log:
        f"{RESULTS}/logs/solve/{{run}}.log",
    wildcard_constraints:
        run=one_of(run for run in RUNS if not stays_local(run)),
    group:
        solve_group if GROUPS else None
    conda:
        ENVIRONMENT
    threads: lambda w: min(MOST_THREADS, 1 + int(RUNS[w.run].seconds / 120))
    resources:
        **cluster_resources(),
        mem_mb=growing(solve_megabytes),
        runtime=growing(solve_minutes),
        turn=lambda w: int(workflow.non_local_exec or IS_ON_NODE),
    params:
        order=order_from(solve_order),
        warm=lambda w: f"stokeslab.studies.running.solving,{RUNS[w.run].scheme.module}",
    shell:
        GRANT + command("solve", "{params.warm}")


# Only on a cluster, and only if the configuration has local_seconds.
use rule solve as solve_small with:
    wildcard_constraints:
        run=one_of(filter(stays_local, RUNS)),
    localrule: True
