SMALL_SECONDS = 20  # a shorter solve is not worth a place of its own in a queue
SMALL_MEGABYTES = 1500  # enough for any of them; Grid Engine's request must be equal in a group
SITE_KEYS = {
    "account": ["slurm_account", "lsf_project", "sge_project"],
    "partition": ["slurm_partition", "lsf_queue", "sge_queue"],
}
LOCAL_SECONDS = PLAN.settings.local_seconds
GROUPS = SUBMITS and LOCAL_SECONDS is None


# Within one cluster job, the solves of a group take turns.
resource_scopes:
    turn="local",


if SUBMITS:
    handover.open_handover()
    handover.write_handover(handover.Handover(PLAN, solves={}), PLACE)  # for a parent's own jobs
    workflow.register_envvars(handover.FOLDER)
    # Snakemake itself ignores --local-cores.
    workflow.register_resource("local_cores", workflow.resource_settings.local_cores or 1)
if GROUPS or IS_ON_NODE:
    workflow.register_resource("turn", 1)


def check_python_path():
    if workflow.non_local_exec and needs_quotes(sys.executable):
        raise WorkflowError(
            f"Snakemake cannot submit jobs with a space in Python's path, {sys.executable}; give "
            "the same options to `stokeslab reproduce`, or link the environment to a plain path."
        )


def lift_rate_limit():
    """Snakemake's default limit is for queues, and no option removes it.

    With it, each finished job adds a round of scheduling to every later second of the run.
    """
    limiter = workflow.scheduler.job_rate_limiter
    if workflow.local_exec and limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


@cache
def hand_over():
    """Not while parsing: an order depends on the rules that a parent workflow has yet to define."""
    solves = {run: ORDERS.solve(run) for run in RUNS}
    handover.write_handover(handover.Handover(PLAN, solves), PLACE)


def solve_order(run):
    if IS_ON_NODE:
        return HANDOVER.order(run, ORDERS.solver(RUNS[run]))
    if SUBMITS:
        hand_over()
    return ORDERS.solve(run)


@cache
def stays_local(run):
    return SUBMITS and RUNS[run].seconds < (LOCAL_SECONDS or 0)


@cache
def is_grouped(run):
    """A group fails as a whole, so a solve that did not end last time gets a job of its own."""
    log = f"{RESULTS}/logs/solve/{run}.log"
    has_failed = os.path.exists(log) and not has_ended(log)
    return GROUPS and RUNS[run].seconds < SMALL_SECONDS and not has_failed


def solve_group(wildcards):
    """One for each study, so that a failure costs no other. The profiles know them all as small."""
    if not is_grouped(wildcards.run):
        return None
    group = "-".join(["small", *Path(wildcards.run).parent.parts])
    workflow.parent_groupids[group] = "small"
    return group


def solve_megabytes(wildcards):
    estimate = 1.3 * RUNS[wildcards.run].memory / 1e6
    return SMALL_MEGABYTES if is_grouped(wildcards.run) else estimate


def solve_minutes(wildcards):
    return 3 if is_grouped(wildcards.run) else 5 + RUNS[wildcards.run].seconds / 30


def cluster_resources():
    """As each executor names them. What the configuration leaves open stays the site's default."""
    if not SUBMITS:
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
