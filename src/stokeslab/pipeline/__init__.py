"""What only Snakemake needs: orders, receipts, logs, the warm interpreter, schedulers."""
