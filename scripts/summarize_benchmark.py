from pathlib import Path

from stokeslab.benchmark.summary import plot_scaling, summarize
from stokeslab.inputs.files import write_text
from stokeslab.pipeline.jobs import logged
from stokeslab.studies.results.records import read_record

with logged(snakemake.log[0]):
    records = {Path(path).stem: read_record(path) for path in snakemake.input}
    parts = {name: record["rows"] for name, record in records.items()}
    write_text(snakemake.output.tables, summarize(parts, records["large"]["machine"]))
    plot_scaling(parts["scaling"], snakemake.output.plots)
