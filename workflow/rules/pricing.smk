# These rules price the cases. docs/how-to/workflow.md explains how they fit together.

COMPILED = [name for name, method in BUILT_IN.items() if method.compiled_by]


rule compile_kernel:
    """Fill numba's cache once, so that the chunks do not all compile at the same time."""
    output:
        record=RECORDS / "code/{method}.txt",
    log:
        RESULTS / "logs/compile/{method}.log",
    wildcard_constraints:
        method=one_of(COMPILED),
    priority: 10**6
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=lambda wildcards, attempt: 1000 * attempt,
        runtime=10,
    params:
        files=files_param(method_code),
        settings="",
        code=code_param(method_code),
    message:
        "Compile {wildcards.method}"
    shell:
        run_script("compile_kernel.py")


rule record_code:
    """Record the fingerprint of a problem, or of a method that has no kernel to compile."""
    output:
        RECORDS / "code/{label}.txt",
    log:
        RESULTS / "logs/code/{label}.log",
    priority: 10**6
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        fingerprint=lambda wildcards: PRICING.code(wildcards.label.replace("+", " ")).fingerprint,
    message:
        "Record the code of {wildcards.label}"
    shell:
        "echo {params.fingerprint:q} > {output:q}"


ruleorder: compile_kernel > record_code


rule price_case:
    """Price one costly case, or a chunk of cheap ones."""
    input:
        lambda wildcards: PRICING.code_files(chunk(wildcards).cases[:1]),
    output:
        chunk=RESULTS / f"work/chunks/{CHUNK}.json",
    log:
        RESULTS / f"logs/cases/{CHUNK}.log",
    wildcard_constraints:
        method="[^/]+",
        subject="[^/]+",
        scale="[^/_]+",
    priority: lambda wildcards: round(chunk_cost(wildcards).seconds)
    conda:
        "../envs/jobs.yaml"
    threads: lambda wildcards: PRICING.threads(chunk_cost(wildcards))
    resources:
        mem_mb=lambda wildcards, attempt: PRICING.megabytes(chunk_cost(wildcards)) * attempt,
        runtime=lambda wildcards, attempt: chunk_cost(wildcards).minutes * attempt,
    params:
        files=files_param(chunk_code, lambda wildcards: PRICING.places(chunk(wildcards))),
        settings=lambda wildcards: PRICING.settings(chunk(wildcards)),
        code=code_param(chunk_code),
    shell:
        run_script("price_case.py")
