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
        mem_mb=growing(lambda w: 500 + SERIES[w.series].largest_size()[0] / 400),
    params:
        series=lambda w: json.dumps(asdict(SERIES[w.series])),
        code=mesh_code,
    shell:
        command("generate_meshes", "stokeslab.studies.running.meshing,meshio")
        + " {params.series:q} {output:q} {log:q}"
