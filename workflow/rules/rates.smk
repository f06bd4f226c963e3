rule collect_errors:
    input:
        inputs_for(ORDERS.collect_errors),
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
        local_cores=1,
    params:
        order=order_from(ORDERS.collect_errors),
    shell:
        command("collect_errors", "stokeslab.studies.results.tidy")


rule fit_rates:
    input:
        inputs_for(ORDERS.fit_rates),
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
        local_cores=1,
    params:
        order=order_from(ORDERS.fit_rates),
    shell:
        command("fit_rates", "stokeslab.studies.results.tidy")


rule judge_claims:
    input:
        inputs_for(ORDERS.judge_claims),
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
        local_cores=1,
    params:
        order=order_from(ORDERS.judge_claims),
    shell:
        command("judge_claims", "stokeslab.verdicts.claims")


rule collect_verdicts:
    input:
        inputs_for(ORDERS.collect_verdicts),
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
        local_cores=1,
    params:
        order=order_from(ORDERS.collect_verdicts),
    shell:
        command("collect_verdicts")


rule check:
    """Fails if a verdict is worse than the one on record, or a value has moved."""
    input:
        inputs_for(ORDERS.check),
    log:
        f"{RESULTS}/logs/check.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        local_cores=1,
    params:
        order=order_from(ORDERS.check),
    shell:
        command("check")


use rule check as record_expected with:
    log:
        f"{RESULTS}/logs/record_expected.log",
    params:
        order=lambda w: to_json(ORDERS.check(record=True)),
