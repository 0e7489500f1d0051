# One job a case.


rule compile_kernel:
    """Fill numba's cache once, so that the cases do not all compile at the same time."""
    output:
        # It lies among the cases, because losing it would have them all recomputed.
        result=OUTPUT / "results/cases/{method}.compiled",
    log:
        OUTPUT / "results/logs/compile/{method}.log",
    wildcard_constraints:
        method=one_of(COMPILED),
    priority: 10**6
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=lambda wildcards, attempt: 1000 * attempt,
        runtime=10,
    params:
        files=named_files,
        settings=lambda wildcards: PLAN.compiling_job(wildcards.method).settings,
        code=lambda wildcards: PLAN.compiling_job(wildcards.method).code,
    message:
        "Compile {wildcards.method}"
    shell:
        run_script("price_case.py")


rule price_case:
    """Price one option by one method. A change to that method's code changes `params.code`."""
    input:
        # Not ancient(): Snakemake would then overlook a case's changed code when both change.
        lambda wildcards: [RESULTS / f"cases/{name}.compiled" for name in job(wildcards).kernels],
    output:
        result=OUTPUT / "results/cases/{case}.json",
    log:
        OUTPUT / "results/logs/cases/{case}.log",
    priority: lambda wildcards: round(job(wildcards).cost.seconds)
    group:
        lambda wildcards: job(wildcards).group
    conda:
        "../envs/jobs.yaml"
    threads: lambda wildcards: job(wildcards).threads(None if on_cluster() else workflow.cores or 1)
    resources:
        mem_mb=lambda wildcards, attempt: job(wildcards).megabytes(on_cluster()) * attempt,
        runtime=lambda wildcards, attempt: job(wildcards).cost.minutes * attempt,
        side_by_side=lambda wildcards: int(on_cluster()),
    params:
        files=lambda wildcards, output: json.dumps(
            {"result": output.result, "file": job(wildcards).file}
        ),
        settings=lambda wildcards: job(wildcards).settings,
        code=lambda wildcards: job(wildcards).code,
    message:
        "Price {wildcards.case}"
    shell:
        run_script("price_case.py")
