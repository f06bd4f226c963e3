from stokeslab.plots.figures import render_figure
from stokeslab.studies.jobs import logged

with logged(snakemake.log[0]):
    params = snakemake.params
    render_figure(params.figure, params.labels, params.sources, snakemake.output)
