# snakemake --profile workflow/profiles/generic --config account=NAME partition=QUEUE
# stokeslab/pipeline/schedulers.py has the commands for Slurm, Grid Engine, LSF, PBS and Torque.
executor: cluster-generic
cluster-generic-submit-cmd: '"$STOKESLAB_DRIVER" "$STOKESLAB_SCRIPTS/scheduler.py" submit'
cluster-generic-status-cmd: '"$STOKESLAB_DRIVER" "$STOKESLAB_SCRIPTS/scheduler.py" status'
cluster-generic-cancel-cmd: cancel.sh
jobs: 100
cores: 800
local-cores: 2  # for meshes, figures and tables, which stay on the submitting host
group-components:
  small: 16  # short solves in one cluster job
retries: 2  # memory and run time double each time
latency-wait: 60
keep-going: true
rerun-incomplete: true
