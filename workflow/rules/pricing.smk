# One job a case.


# Counted within each submission. The SLURM profile explains its use.
resource_scopes:
    side_by_side="local",


rule compile_kernel:
    """Fill numba's cache once, so that the cases do not all compile at the same time."""
    output:
        PATHS.compiled("{kernel}"),
    log:
        PATHS.log("compile/{kernel}"),
    wildcard_constraints:
        kernel=one_of(KERNEL_CASES),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: job_memory(500, attempt),
        runtime=10,
    params:
        case=lambda wildcards: KERNEL_CASES[wildcards.kernel].json,
        code=lambda wildcards: fingerprint(wildcards.kernel),
    shell:
        PRICE_CASE


rule price_case:
    """Price one option by one method. A change to that method's code changes `params.code`."""
    input:
        # Not ancient(): Snakemake would then overlook a case's changed code when both change.
        lambda wildcards: [PATHS.compiled(kernel) for kernel in kernels_of(case_of(wildcards))],
    output:
        PATHS.case("{case}"),
    log:
        PATHS.log("cases/{case}"),
    priority: lambda wildcards: round(case_cost(wildcards).seconds)
    group:
        lambda wildcards: "small_cases" if case_cost(wildcards).is_small else None
    conda:
        ENVIRONMENT
    threads: case_threads
    resources:
        mem_mb=lambda wildcards, attempt: job_memory(case_cost(wildcards).megabytes, attempt),
        runtime=lambda wildcards, attempt: case_cost(wildcards).minutes * attempt,
        side_by_side=1,
    params:
        case=lambda wildcards: case_of(wildcards).json,
        code=lambda wildcards: fingerprint(case_of(wildcards).method["name"]),
    shell:
        PRICE_CASE
