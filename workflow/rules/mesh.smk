rule generate_meshes:
    output:
        directory(f"{RESULTS}/meshes/{{series}}"),
    log:
        f"{RESULTS}/logs/generate_meshes/{{series}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(lambda w: 500 + SERIES[w.series].largest_size().cells / 400),
    params:
        task=lambda w: to_json(SERIES[w.series]),
        code=mesh_code,
    shell:
        command("generate_meshes", "stokeslab.studies.running.meshing,meshio")
