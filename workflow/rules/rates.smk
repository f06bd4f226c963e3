rule collect_errors:
    """List every measured value. The scope is "" for all runs, or "PAPER/" for one paper's."""
    input:
        records=lambda w: [f"{RESULTS}/runs/{run}.json" for run in runs_in(w.scope)],
    output:
        errors=f"{RESULTS}/{{scope}}errors.csv",
    log:
        f"{RESULTS}/logs/{{scope}}collect_errors.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        local_cores=1,
    params:
        code=code_of("collect_errors"),
    shell:
        script("collect_errors", "stokeslab.studies.results.tidy")


rule fit_rates:
    """Fit the orders of convergence."""
    input:
        errors=f"{RESULTS}/{{scope}}errors.csv",
    output:
        rates=f"{RESULTS}/{{scope}}rates.csv",
    log:
        f"{RESULTS}/logs/{{scope}}fit_rates.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        local_cores=1,
    params:
        code=code_of("fit_rates"),
    shell:
        script("fit_rates", "stokeslab.studies.results.tidy")


rule judge_claims:
    """Hold a paper's claims and printed tables against its runs."""
    input:
        records=lambda w: [f"{RESULTS}/runs/{run}.json" for run in runs_of(w.paper)],
    output:
        verdicts=f"{RESULTS}/{{paper}}/verdicts.csv",
    log:
        f"{RESULTS}/logs/{{paper}}/judge_claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=300,
        local_cores=1,
    params:
        code=code_of("judge_claims"),
        task=lambda w: to_json(PaperTask(w.paper, PAPERS[w.paper].spec)),
    shell:
        script("judge_claims", "stokeslab.verdicts.claims") + " <<<{params.task:q}"


rule collect_verdicts:
    """Join the verdicts of all papers."""
    input:
        verdicts=[f"{RESULTS}/{paper}/verdicts.csv" for paper in PAPERS],
    output:
        verdicts=f"{RESULTS}/verdicts.csv",
    log:
        f"{RESULTS}/logs/collect_verdicts.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=300,
        local_cores=1,
    params:
        code=code_of("collect_verdicts"),
    shell:
        script("collect_verdicts")


EXPECTED = {name: str(paper.expected) for name, paper in PAPERS.items()}


rule check:
    """Fail if a verdict is worse than in its paper's expected file, or a value has moved."""
    input:
        verdicts=f"{RESULTS}/verdicts.csv",
        errors=f"{RESULTS}/errors.csv",
    log:
        f"{RESULTS}/logs/check.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=300,
        local_cores=1,
    params:
        code=code_of("check"),
        task=lambda w: to_json(CheckTask(EXPECTED)),
    shell:
        script("check") + " <<<{params.task:q}"


# This rewrites NAME.expected.csv beside a paper's file, and expected/NAME.csv for own studies.
use rule check as record_expected with:
    log:
        f"{RESULTS}/logs/record_expected.log",
    params:
        code=code_of("check"),
        task=lambda w: to_json(CheckTask(EXPECTED, record=True)),
