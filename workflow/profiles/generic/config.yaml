# snakemake --profile workflow/profiles/generic --config account=NAME partition=QUEUE
# scripts/scheduler.py has the commands for PBS, Grid Engine, LSF and Slurm.
executor: cluster-generic
cluster-generic-submit-cmd: '"$STOKESLAB_PYTHON" "$STOKESLAB_SCRIPTS/scheduler.py" submit'
cluster-generic-status-cmd: '"$STOKESLAB_PYTHON" "$STOKESLAB_SCRIPTS/scheduler.py" status'
jobs: 100
cores: 800
local-cores: 2  # for the small jobs that stay on the submitting host
retries: 2  # memory and run time double each time
latency-wait: 60
keep-going: true
rerun-incomplete: true
