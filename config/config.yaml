# The defaults. Override them with --configfile or --config; config/README.md explains each key.
format: 1

# What runs. If your own configuration names any of these three, only what it names runs.
papers: all
extras: all
studies: {}

results: results
seed: 0
extra_levels: 0
max_memory_gb: 2000
