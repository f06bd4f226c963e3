from stokeslab.benchmark.parts import PARTS
from stokeslab.pipeline.jobs import logged
from stokeslab.runtime.machine import describe_machine
from stokeslab.studies.results.records import write_record

with logged(snakemake.log[0]):
    rows = list(PARTS[snakemake.wildcards.part]())
    write_record(snakemake.output[0], {"machine": describe_machine(), "rows": rows})
