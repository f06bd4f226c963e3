rule generate_meshes:
    input:
        inputs_for(ORDERS.generate_meshes),
    output:
        directory(f"{RESULTS}/meshes/{{series}}"),
    log:
        f"{RESULTS}/logs/generate_meshes/{{series}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(lambda w: 500 + ORDERS.series[w.series].largest_size().sides / 3 / 400),
        local_cores=1,
    params:
        order=order_from(ORDERS.generate_meshes),
    shell:
        command("generate_meshes", "stokeslab.studies.running.meshing,meshio")
