from stokeslab.fem.export import write_fields
from stokeslab.pipeline.jobs import logged
from stokeslab.studies.results.archives import load_archive

with logged(snakemake.log[0]):
    write_fields(load_archive(snakemake.input[0])[1], snakemake.output[0])
