rule collect_errors:
    input:
        records_in_scope,
    output:
        f"{RESULTS}/{{scope}}errors.csv",
    log:
        f"{RESULTS}/logs/{{scope}}collect_errors.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
    params:
        code=source_hash("collect_errors"),
    script:
        "../../scripts/collect_errors.py"


rule fit_rates:
    input:
        f"{RESULTS}/{{scope}}errors.csv",
    output:
        f"{RESULTS}/{{scope}}rates.csv",
    log:
        f"{RESULTS}/logs/{{scope}}fit_rates.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
    params:
        code=source_hash("fit_rates"),
    script:
        "../../scripts/fit_rates.py"


rule judge_claims:
    input:
        paper_records,
    output:
        f"{RESULTS}/{{paper}}/verdicts.csv",
    log:
        f"{RESULTS}/logs/{{paper}}/judge_claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
    params:
        paper=lambda w: PAPERS[w.paper].spec,
        code=source_hash("judge_claims"),
    script:
        "../../scripts/judge_claims.py"


rule collect_verdicts:
    input:
        [f"{RESULTS}/{name}/verdicts.csv" for name in PAPERS],
    output:
        f"{RESULTS}/verdicts.csv",
    log:
        f"{RESULTS}/logs/collect_verdicts.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
    params:
        code=source_hash("collect_verdicts"),
    script:
        "../../scripts/collect_verdicts.py"


rule check:
    """Fails if a verdict is worse than the one recorded as expected."""
    input:
        f"{RESULTS}/verdicts.csv",
    log:
        f"{RESULTS}/logs/check.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
    params:
        expected={name: str(p.expected) for name, p in PAPERS.items() if p.expected},
        record=False,
    script:
        "../../scripts/check.py"


use rule check as record_expected with:
    log:
        f"{RESULTS}/logs/record_expected.log",
    params:
        expected=rules.check.params.expected,
        record=True,
