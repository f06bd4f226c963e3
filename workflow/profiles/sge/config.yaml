# snakemake --profile workflow/profiles/sge --config account=PROJECT partition=QUEUE
executor: sge
sge-array-limit: 1  # the tasks of an array would all get the resources of the first
max-threads: 1  # each site names its own parallel environments
# From mem_mb the plugin would make h_vmem, and tmem, which few sites define. The solves ask for
# mem_free instead. Likewise, --default-resources brings disk_mb, from which it makes tscratch.
set-resources:
  solve:
    mem_mb: 0
    sge_export_env: 1
jobs: 100
cores: 800
local-cores: 2  # for meshes, figures and tables, which stay on the submitting host
group-components:
  small: 16  # short solves in one cluster job
retries: 2  # memory and run time double each time
latency-wait: 60
keep-going: true
rerun-incomplete: true
