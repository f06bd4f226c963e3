# Two more refinement levels in every convergence study, and 16 times the cells in adaptive ones.
# Meant for a cluster: snakemake --profile workflow/profiles/slurm --configfile config/large.yaml
extra_levels: 2
results: results/large
