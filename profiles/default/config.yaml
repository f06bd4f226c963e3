# Snakemake reads this by itself. Its default scheduler starts a solver in each round, which is slow,
# and whose binary does not run on Apple silicon without Rosetta.
scheduler: greedy
