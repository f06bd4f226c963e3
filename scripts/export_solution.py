from stokeslab.fem.export import write_fields
from stokeslab.studies.archives import load_archive
from stokeslab.studies.jobs import logged

with logged(snakemake.log[0]):
    write_fields(load_archive(snakemake.input[0])[1], snakemake.output[0])
