from stokeslab.pipeline.jobs import logged
from stokeslab.verdicts.scale import read_verdicts, write_verdicts

with logged(snakemake.log[0]):
    write_verdicts(snakemake.output[0], read_verdicts(snakemake.input))
