"""What only Snakemake needs: source hashes, job logs, the warm interpreter, schedulers."""
