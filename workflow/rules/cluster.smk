# What a solve asks of a cluster, and how the plan gets to the nodes.

SMALL_SECONDS = 20  # a shorter solve is not worth a place of its own in a queue
SMALL_MEGABYTES = 1500  # enough for any of them; Grid Engine's request must be equal in a group
SITE_KEYS = {
    "account": ["slurm_account", "lsf_project", "sge_project"],
    "partition": ["slurm_partition", "lsf_queue", "sge_queue"],
}
LOCAL_SECONDS = PLAN.settings.local_seconds
GROUPS = SNAKEMAKE.submits and LOCAL_SECONDS is None


# Within one cluster job, the solves of a group take turns.
resource_scopes:
    turn="local",


if SNAKEMAKE.submits:
    handover.open_handover()
    handover.write_handover(handover.Handover(PLAN), SNAKEMAKE.earlier_rules)  # for a parent's jobs
    SNAKEMAKE.pass_to_cluster(handover.FOLDER)
    SNAKEMAKE.limit_resource("local_cores", SNAKEMAKE.local_cores)  # it ignores --local-cores
if GROUPS or SNAKEMAKE.is_on_node:
    SNAKEMAKE.limit_resource("turn", 1)


def check_python_path():
    if SNAKEMAKE.executor == "cluster" and needs_quotes(sys.executable):
        raise WorkflowError(
            f"Snakemake cannot submit jobs with a space in Python's path, {sys.executable}; give "
            "the same options to `stokeslab reproduce`, or link the environment to a plain path."
        )


@cache
def hand_over():
    """Store the plan for the nodes. A parent workflow's rules, which may make meshes, must exist."""
    series = {name: planned_series(name) for name in SERIES}
    code = {name: CODE.of_solver(run) for name, run in RUNS.items()}
    handover.write_handover(handover.Handover(PLAN, series, code), SNAKEMAKE.earlier_rules)


def solver_code(run):
    """Return a solve's parameter `code`. On a node whose software is another, the job refuses it."""
    if SNAKEMAKE.submits:
        hand_over()
    code = CODE.of_solver(RUNS[run])
    return NOT_AS_PLANNED if SNAKEMAKE.is_on_node and code != HANDOVER.code[run] else code


@cache
def stays_local(run):
    return SNAKEMAKE.submits and RUNS[run].seconds < (LOCAL_SECONDS or 0)


@cache
def is_grouped(run):
    """Return whether a solve shares a job. One that did not end last time might fail its group."""
    log = f"{RESULTS}/logs/solve/{run}.log"
    has_failed = os.path.exists(log) and not has_ended(log)
    return GROUPS and RUNS[run].seconds < SMALL_SECONDS and not has_failed


def solve_group(wildcards):
    """Return a solve's group. Each study has its own, so that a failure costs no other study."""
    if not is_grouped(wildcards.run):
        return None
    group = "-".join(["small", *Path(wildcards.run).parent.parts])
    SNAKEMAKE.name_group(group, known_as="small")
    return group


def solve_megabytes(wildcards):
    estimate = 1.3 * RUNS[wildcards.run].memory / 1e6
    return SMALL_MEGABYTES if is_grouped(wildcards.run) else estimate


def solve_minutes(wildcards):
    return 3 if is_grouped(wildcards.run) else 5 + RUNS[wildcards.run].seconds / 30


def cluster_resources():
    """Return the resources as each executor names them. The rest stays the site's default."""
    if not SNAKEMAKE.submits:
        return {}
    memory = growing(solve_megabytes)
    resources = {
        "local_cores": lambda wildcards, threads: threads if stays_local(wildcards.run) else 0,
        "sge_resources": lambda wildcards, attempt: f"mem_free={memory(wildcards, attempt)}M",
        "htcondor_request_mem_mb": memory,
    }
    for setting, keys in SITE_KEYS.items():
        if value := getattr(PLAN.settings, setting):
            resources |= dict.fromkeys(keys, value)
    return resources
