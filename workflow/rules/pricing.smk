# These rules price the cases that are out of date. docs/workflow.md explains how they fit together.


rule compile_kernel:
    """Fill numba's cache once, so that the batches do not all compile at the same time."""
    output:
        compiled=RESULTS / "work/compiled/{method}",
    log:
        RESULTS / "logs/compile/{method}.log",
    wildcard_constraints:
        method=one_of(BUILT_IN),
    priority: 10**6
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=lambda wildcards, attempt: 1000 * attempt,
        runtime=10,
    params:
        files=named_files,
        settings=lambda wildcards: json.dumps({"name": wildcards.method}),
        code=lambda wildcards: PLAN.backlog.code(BUILT_IN[wildcards.method]),
    message:
        "Compile {wildcards.method}"
    shell:
        run_script("compile_kernel.py")


rule price_case:
    """Price one large case, or a batch of cheap ones, into a result file for each."""
    input:
        # Planning has just written the note, which is what makes Snakemake run this job.
        lambda wildcards: local(str(PLAN.paths.note(wildcards.batch))),
        lambda wildcards: [RESULTS / f"work/compiled/{name}" for name in job(wildcards).kernels],
    output:
        touch(RESULTS / "work/batches/{batch}.done"),
    log:
        RESULTS / "logs/cases/{batch}.log",
    priority: lambda wildcards: round(job(wildcards).cost.seconds)
    conda:
        "../envs/jobs.yaml"
    threads: lambda wildcards: RUN.machine.threads(job(wildcards).cost)
    resources:
        mem_mb=lambda wildcards, attempt: RUN.machine.megabytes(job(wildcards).cost) * attempt,
        runtime=lambda wildcards, attempt: job(wildcards).cost.minutes * attempt,
    params:
        files=lambda wildcards, input: json.dumps({"note": input[0]}),
        settings=lambda wildcards: json.dumps({"folder": str(PLAN.paths.cases)}),
    message:
        "Price {wildcards.batch}"
    shell:
        run_script("price_case.py")


rule await_experiment:
    """Wait for an experiment's cases. The output stands for all their result files."""
    input:
        lambda wildcards: PLAN.before_experiment(wildcards.section, wildcards.name),
    output:
        RESULTS / "work/priced/{section}/{name}",
    log:
        RESULTS / "logs/priced/{section}/{name}.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    message:
        "The cases of {wildcards.name} are priced"
    shell:
        # Snakemake overlooks a newer input whose content is the same, so the content must change.
        'echo "$(date) $$" > {output:q}'


rule await_case:
    """Wait for one result file, which a rule of your own or the command line has asked for."""
    input:
        lambda wildcards: checked(PLAN.before_result, wildcards.case),
    output:
        update(RESULTS / "cases/{case}.json"),
    localrule: True
    message:
        "The case {wildcards.case} is priced"
