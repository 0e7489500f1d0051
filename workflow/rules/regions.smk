# This rule serves the key `region` of an experiment.


rule draw_region:
    """Compute the policy of each of an experiment's cases, and draw where they exercise."""
    input:
        lambda wildcards: PRICING.code_files(region(wildcards).cases.values()),
    output:
        pdf=OUTPUT / "figures/experiments/regions/{name}.pdf",
        png=report(
            str(OUTPUT / "figures/experiments/regions/{name}.png"),
            category="Your experiments",
            labels={"name": "{name}", "kind": "region"},
        ),
        csv=OUTPUT / "figures/experiments/regions/{name}.csv",
    log:
        RESULTS / "logs/regions/{name}.log",
    wildcard_constraints:
        name=one_of(STUDY.regions),
    conda:
        "../envs/jobs.yaml"
    threads: lambda wildcards: PRICING.threads(region(wildcards).cost)
    resources:
        mem_mb=lambda wildcards, attempt: PRICING.megabytes(region(wildcards).cost) * attempt,
        runtime=lambda wildcards, attempt: region(wildcards).cost.minutes * attempt,
    params:
        files=files_param(
            code_of_region,
            lambda wildcards: loading(region(wildcards).cases.values()),
        ),
        settings=lambda wildcards: packed_json(region(wildcards).settings),
        code=code_param(code_of_region),
    message:
        "Draw the region of {wildcards.name}"
    shell:
        run_script("draw_region.py")
