# With `keep_runs`, no rule makes a run in KEPT, so Snakemake takes its files as given. The runs in
# SET_ASIDE are only in the folder ASIDE, results/runs.outdated, and are brought back from there.
KEPT, SET_ASIDE = set(), set()
if PLAN.settings.keep_runs and not SNAKEMAKE.is_on_node:
    STORE.migrate()  # it rewrites only the receipts of an earlier release
    KEPT, SET_ASIDE = STORE.runs.to_keep(RUNS.values())
    SNAKEMAKE.drop_targets(file for run in KEPT for file in STORE.runs.files_of(run))
    if unfit := list(filter(STORE.runs.has_any_file, sorted(RUNS.keys() - KEPT - SET_ASIDE))):
        logger.warning(
            f"keep_runs cannot keep {len(unfit)} stored run(s), such as {unfit[0]}: their problem, "
            "meshes or settings have changed or are not on record, or their files are damaged."
        )

KEPT_FROM_OTHER_CODE = tuple(
    name
    for name in sorted(KEPT | SET_ASIDE)
    if STORE.runs.solver_code(name) != CODE.of_solver(RUNS[name])
)
KEEP_NOTICES = []
if KEPT_FROM_OTHER_CODE:
    KEEP_NOTICES.append(
        f"keep_runs keeps {len(KEPT_FROM_OTHER_CODE)} run(s) that other code or libraries have "
        "computed. The report names them under Provenance."
    )
    logger.warning(KEEP_NOTICES[0])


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
        code=lambda w: STORE.runs.solver_code(w.run),  # the run's receipt keeps its own
        task=lambda w: to_json(planned_run(w.run)),
    shell:
        script("bring_back", "shutil") + " <<<{params.task:q}"
