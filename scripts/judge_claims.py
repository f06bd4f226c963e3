from stokeslab.studies.claims import judge_claims
from stokeslab.studies.jobs import logged
from stokeslab.studies.records import read_rows
from stokeslab.studies.tables import build_table
from stokeslab.studies.verdicts import write_verdicts

with logged(snakemake.log[0]):
    name, paper = snakemake.wildcards.paper, snakemake.params.paper
    rows = read_rows(snakemake.input)
    verdicts = list(judge_claims(name, paper, rows))
    for table in paper.get("tables", {}):
        verdicts += build_table(table, paper, rows).verdicts(name)
    write_verdicts(snakemake.output[0], verdicts)
