# On a node, this tells the solve how much memory its job was granted.
GRANT = "%s=${{STOKESLAB_ON_NODE:+{resources.mem_mb}}} " % JOB_MEGABYTES
# A small kernel loads numba. The warm interpreter must not compile a method: all jobs would wait.
WARM_COMPILER = "stokeslab.runtime.sines,scipy.linalg"
TO_SOLVE = [run for run in RUNS if run not in KEPT and run not in SET_ASIDE]
# Methods share most kernels, and two jobs at a time would both compile those.
SNAKEMAKE.limit_resource("compiler", 1)


rule compile_kernels:
    """Fill the user's cache with the kernels of one method. The output is an empty marker."""
    output:
        marker=f"{RESULTS}/runs/.kernels/{{module}}",
    log:
        f"{RESULTS}/logs/compile_kernels/{{module}}.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        local_cores=1,
        compiler=1,
    params:
        code=lambda w: CODE.of_script("compile_kernels", w.module, entry=""),
        task="{module}",
    shell:
        script("compile_kernels", WARM_COMPILER) + " <<<{params.task:q}"


rule solve:
    """Solve by one method, degree and viscosity on each mesh of a series."""
    input:
        meshes=lambda w: f"{RESULTS}/meshes/{RUNS[w.run].series.name}",
        kernels=lambda w: f"{RESULTS}/runs/.kernels/{RUNS[w.run].scheme.module}",
        problem_and_method=lambda w: users_files([RUNS[w.run].problem, RUNS[w.run].method_file]),
    output:
        record=f"{RESULTS}/runs/{{run}}.json",
        fields=f"{RESULTS}/runs/{{run}}.npz",
    log:
        f"{RESULTS}/logs/solve/{{run}}.log",
    wildcard_constraints:
        run=one_of(run for run in TO_SOLVE if not stays_local(run)),
    group:
        solve_group if GROUPS else None
    conda:
        ENVIRONMENT
    threads: solve_threads
    resources:
        **cluster_resources(),
        mem_mb=growing(solve_megabytes),
        runtime=growing(solve_minutes),
        # The plugins would prefer a site's defaults for these two to mem_mb and threads.
        mem_mb_per_cpu=0,
        cpus_per_task=0,
        # The solves of one cluster job take turns, since only one `turn` exists there.
        turn=lambda w: int(SNAKEMAKE.executor == "cluster" or SNAKEMAKE.is_on_node),
    params:
        code=lambda w: solver_code(w.run),
        task=lambda w: to_json(planned_run(w.run)),
        warm=lambda w: f"stokeslab.studies.running.solving,{RUNS[w.run].scheme.module}",
    shell:
        GRANT + script("solve", "{params.warm}") + " <<<{params.task:q}"


# Only on a cluster, and only if the configuration has local_seconds.
use rule solve as solve_small with:
    wildcard_constraints:
        run=one_of(filter(stays_local, TO_SOLVE)),
    localrule: True
