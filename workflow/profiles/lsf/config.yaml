# snakemake --profile workflow/profiles/lsf --config account=PROJECT partition=QUEUE
executor: lsf
jobs: 100
cores: 800
local-cores: 2  # for meshes, figures and tables, which stay on the submitting host
group-components:
  small: 16  # short solves in one cluster job
retries: 2  # memory and run time double each time
latency-wait: 60
keep-going: true
rerun-incomplete: true
