#!/bin/sh
# Snakemake takes only a program here, not a command line.
exec "$STOKESLAB_DRIVER" "$STOKESLAB_SCRIPTS/scheduler.py" cancel "$@"
