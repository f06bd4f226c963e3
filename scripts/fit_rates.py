from stokeslab.pipeline.jobs import logged
from stokeslab.studies.results.tidy import write_rates

with logged(snakemake.log[0]):
    write_rates(snakemake.input[0], snakemake.output[0])
