from stokeslab.pipeline.jobs import logged
from stokeslab.studies.results.tidy import write_errors

with logged(snakemake.log[0]):
    write_errors(snakemake.input, snakemake.output[0])
