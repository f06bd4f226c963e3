# With `keep_runs`, no rule makes a run in KEPT, so Snakemake takes its files as given.
KEPT, SET_ASIDE = set(), set()
if PLAN.settings.keep_runs and not SNAKEMAKE.is_on_node:
    STORE.migrate(RUNS)
    KEPT, SET_ASIDE = STORE.runs.to_keep(RUNS.values())

KEPT_FROM_OTHER_CODE = tuple(
    name
    for name, run in RUNS.items()
    if name in SET_ASIDE or (name in KEPT and STORE.runs.code_of(name) != CODE.of_solver(run))
)
NOTICES = PLAN.notices
if KEPT_FROM_OTHER_CODE:
    NOTICES += (
        f"keep_runs keeps {len(KEPT_FROM_OTHER_CODE)} run(s) that other code or libraries have "
        "computed. The report names them under Provenance.",
    )
    logger.warning(NOTICES[-1])


rule bring_back:
    """With `keep_runs`, restore a run that was set aside and has not been replaced."""
    input:
        record=f"{RESULTS}/{ASIDE}/{{run}}.json",
        fields=f"{RESULTS}/{ASIDE}/{{run}}.npz",
    output:
        record=f"{RESULTS}/runs/{{run}}.json",
        fields=f"{RESULTS}/runs/{{run}}.npz",
    log:
        f"{RESULTS}/logs/bring_back/{{run}}.log",
    wildcard_constraints:
        run=one_of(SET_ASIDE),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=300,
        local_cores=1,
    params:
        code=code_of("bring_back"),
        task=lambda w: to_json(planned_run(w.run)),
    shell:
        script("bring_back", "shutil") + " <<<{params.task:q}"
