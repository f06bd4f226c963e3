from stokeslab.studies.jobs import logged
from stokeslab.studies.tidy import write_rates

with logged(snakemake.log[0]):
    write_rates(snakemake.input[0], snakemake.output[0])
