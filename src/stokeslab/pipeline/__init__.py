"""This package holds what only Snakemake needs: orders, receipts, logs and schedulers."""
