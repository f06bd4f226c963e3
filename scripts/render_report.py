import yaml

from stokeslab.inputs.files import write_text
from stokeslab.report.page import write_report
from stokeslab.studies.jobs import logged

with logged(snakemake.log[0]):
    settings = snakemake.params.settings
    write_text(snakemake.output.config, yaml.safe_dump(settings, sort_keys=False))
    write_report(
        snakemake.params.papers, settings, snakemake.params.notices, snakemake.output.report
    )
