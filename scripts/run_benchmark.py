import sys

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.pipeline.jobs import logged
from stokeslab.runtime.machine import describe_machine
from stokeslab.studies.results.records import write_record

sys.path.insert(0, str(WORKFLOW))  # benchmarks/ is no part of the package

with logged(snakemake.log[0]):
    from benchmarks.parts import PARTS

    rows = list(PARTS[snakemake.wildcards.part]())
    write_record(snakemake.output[0], {"machine": describe_machine(), "rows": rows})
