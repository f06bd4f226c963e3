from stokeslab.pipeline.jobs import logged
from stokeslab.studies.results.records import read_rows
from stokeslab.verdicts.claims import judge_claims
from stokeslab.verdicts.scale import write_verdicts
from stokeslab.verdicts.tables import build_table

with logged(snakemake.log[0]):
    name, paper = snakemake.wildcards.paper, snakemake.params.paper
    rows = read_rows(snakemake.input)
    verdicts = list(judge_claims(name, paper, rows))
    for table in paper.get("tables", {}):
        verdicts += build_table(table, paper, rows).verdicts(name)
    write_verdicts(snakemake.output[0], verdicts)
