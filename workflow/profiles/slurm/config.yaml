# snakemake --profile workflow/profiles/slurm --config account=NAME partition=NAME
executor: slurm
jobs: 100
cores: 800
local-cores: 2  # for the small jobs that stay on the submitting host
retries: 2  # memory and run time double each time
latency-wait: 60
keep-going: true
rerun-incomplete: true
