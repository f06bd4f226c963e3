# What a solve asks of a cluster, and how the plan gets to the nodes.

MOST_THREADS = max(8, os.cpu_count() or 1)  # on a cluster, the submitting host stands for a node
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
    mend_executors(note_cluster_failure)
if SNAKEMAKE.is_on_node and HANDOVER.most_megabytes:  # Snakemake does not pass --resources on
    SNAKEMAKE.limit_resource("mem_mb", HANDOVER.most_megabytes)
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
    requests = {name: request_of(name) for name in RUNS}
    whole = handover.Handover(PLAN, series, code, requests, SNAKEMAKE.most_megabytes)
    handover.write_handover(whole, SNAKEMAKE.earlier_rules)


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


@cache
def request_of(run):
    """Return the threads, megabytes and minutes of a solve's first attempt, as they are planned."""
    if SNAKEMAKE.is_on_node:
        return HANDOVER.requests[run]
    if is_grouped(run):
        return 1, SMALL_MEGABYTES, 3
    seconds, memory = RUNS[run].seconds, RUNS[run].memory
    return min(MOST_THREADS, 1 + int(seconds / 120)), 1.3 * memory / 1e6, 5 + seconds / 30


def solve_threads(wildcards):
    return request_of(wildcards.run)[0]


def solve_megabytes(wildcards):
    return request_of(wildcards.run)[1]


def solve_minutes(wildcards):
    return request_of(wildcards.run)[2]


def cluster_resources():
    """Return the resources as each executor names them. The rest stays the site's default."""
    if not SNAKEMAKE.submits:
        return {}
    memory = growing(solve_megabytes)

    def memory_per_slot(wildcards, threads, attempt):
        return f"mem_free={math.ceil(memory(wildcards, attempt) / threads)}M"

    resources = {
        "local_cores": lambda wildcards, threads: threads if stays_local(wildcards.run) else 0,
        "sge_resources": memory_per_slot,
        "htcondor_request_mem_mb": memory,
    }
    for setting, keys in SITE_KEYS.items():
        if value := getattr(PLAN.settings, setting):
            resources |= dict.fromkeys(keys, value)
    return resources
