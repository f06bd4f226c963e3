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
        task="",
        code=source_hash("collect_errors"),
    shell:
        command("collect_errors")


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
        task="",
        code=source_hash("fit_rates"),
    shell:
        command("fit_rates")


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
        task=lambda w: to_json(PaperTask(w.paper, PAPERS[w.paper].spec)),
        code=source_hash("judge_claims"),
    shell:
        command("judge_claims", "stokeslab.verdicts.claims")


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
        task="",
        code=source_hash("collect_verdicts"),
    shell:
        command("collect_verdicts")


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
        task=check_task(record=False),
    shell:
        command("check")


use rule check as record_expected with:
    log:
        f"{RESULTS}/logs/record_expected.log",
    params:
        task=check_task(record=True),
