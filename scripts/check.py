from stokeslab.errors import InputError
from stokeslab.pipeline.jobs import logged
from stokeslab.verdicts.scale import read_verdicts, record_expected, regressions

with logged(snakemake.log[0]):
    verdicts, worse = read_verdicts(snakemake.input), []
    for paper, expected in snakemake.params.expected.items():
        own = [verdict for verdict in verdicts if verdict.paper == paper]
        if snakemake.params.record:
            record_expected(own, expected)
        worse += [f"{paper}, {line}" for line in regressions(own, expected)]
    if worse:
        raise InputError("\n".join([f"{len(worse)} verdict(s) worse than expected:", *worse]))
    print(f"none of {len(verdicts)} verdicts is worse than expected")
