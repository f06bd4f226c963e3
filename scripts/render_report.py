import yaml

from stokeslab.inputs.files import write_text
from stokeslab.pipeline.jobs import logged
from stokeslab.report.page import write_report

with logged(snakemake.log[0]):
    settings = snakemake.params.settings
    write_text(snakemake.output.config, yaml.safe_dump(settings, sort_keys=False))
    write_report(
        snakemake.params.papers, settings, snakemake.params.notices, snakemake.output.report
    )
