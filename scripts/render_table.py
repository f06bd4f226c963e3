from stokeslab.pipeline.jobs import logged
from stokeslab.studies.results.records import read_rows
from stokeslab.verdicts.table_files import write_table_csv, write_table_latex
from stokeslab.verdicts.tables import build_table

with logged(snakemake.log[0]):
    rows = read_rows(snakemake.input)
    table = build_table(snakemake.wildcards.table, snakemake.params.paper, rows)
    write_table_csv(table, snakemake.output.csv)
    write_table_latex(table, snakemake.output.tex)
