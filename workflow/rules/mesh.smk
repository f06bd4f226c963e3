rule generate_meshes:
    """Write each mesh of a series into one folder, as LEVEL.vtu and LEVEL.npz."""
    input:
        mesh_files=lambda w: users_files(SERIES[w.series].parts()),
    output:
        meshes=directory(f"{RESULTS}/meshes/{{series}}"),
    log:
        f"{RESULTS}/logs/generate_meshes/{{series}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(lambda w: 500 + SERIES[w.series].largest_size().sides / 3 / 400),
        local_cores=1,
    params:
        code=lambda w: CODE.of_mesher(SERIES[w.series]),
        task=lambda w: to_json(planned_series(w.series)),
    shell:
        script("generate_meshes", "stokeslab.studies.running.meshing,meshio")
        + " <<<{params.task:q}"
