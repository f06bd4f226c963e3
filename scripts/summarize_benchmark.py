import sys
from pathlib import Path

from stokeslab.inputs.files import write_text
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.pipeline.jobs import logged
from stokeslab.studies.results.records import read_record

sys.path.insert(0, str(WORKFLOW))  # benchmarks/ is no part of the package

with logged(snakemake.log[0]):
    from benchmarks.summary import plot_scaling, summarize

    records = {Path(path).stem: read_record(path) for path in snakemake.input}
    parts = {name: record["rows"] for name, record in records.items()}
    write_text(snakemake.output.tables, summarize(parts, records["large"]["machine"]))
    plot_scaling(parts["scaling"], snakemake.output.plots)
