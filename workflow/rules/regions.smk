# This rule serves the key `region` of an experiment.


rule draw_region:
    """Compute the policy of each of an experiment's cases, and draw where they exercise."""
    input:
        lambda wildcards: [
            RESULTS / f"work/compiled/{name}"
            for name, method in region(wildcards).methods.items()
            if method.compiled_by
        ],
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
    threads: lambda wildcards: RUN.machine.threads(region(wildcards).cost)
    resources:
        mem_mb=lambda wildcards, attempt: RUN.machine.megabytes(region(wildcards).cost) * attempt,
        runtime=lambda wildcards, attempt: region(wildcards).cost.minutes * attempt,
    params:
        files=lambda wildcards, output: json.dumps(dict(output.items())),
        settings=lambda wildcards: region(wildcards).settings,
        methods=lambda wildcards: list(
            map(PLAN.backlog.code_behind, region(wildcards).cases.values())
        ),
        code=code_of("draw_region.py"),
    message:
        "Draw the region of {wildcards.name}"
    shell:
        run_script("draw_region.py")
