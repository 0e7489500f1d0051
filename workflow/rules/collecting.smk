# From results to rows: one CSV file an experiment.

PRICED = [name for name in STUDY.names("paper") if name not in UNPRICED]


rule collect_rows:
    """Join a built-in experiment's prices with their references."""
    input:
        cases=lambda wildcards: PLAN.case_files(wildcards.section, wildcards.name),
        published=PUBLISHED,
    output:
        rows=OUTPUT / "results/work/{section}/{name}.csv",
    log:
        OUTPUT / "results/logs/rows/{section}/{name}.log",
    wildcard_constraints:
        section="paper|beyond|literature",
        name=one_of([*PRICED, *STUDY.names("beyond"), *STUDY.names("literature")]),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=named_files,
        settings=lambda wildcards: PLAN.collecting(wildcards.section, wildcards.name),
        code=code_of("collect_rows.py"),
    message:
        "Collect {wildcards.name}"
    shell:
        run_script("collect_rows.py")


rule collect_own_rows:
    """The same for one of your experiments, with the time of each pricing."""
    input:
        cases=lambda wildcards: PLAN.case_files("experiments", wildcards.name),
        published=PUBLISHED,
    output:
        rows=OUTPUT / "results/experiments/{name}.csv",
    log:
        OUTPUT / "results/logs/rows/experiments/{name}.log",
    wildcard_constraints:
        name=one_of(STUDY.names("experiments")),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=named_files,
        settings=lambda wildcards: PLAN.collecting("experiments", wildcards.name),
        code=code_of("collect_rows.py"),
    message:
        "Collect {wildcards.name}"
    shell:
        run_script("collect_rows.py")


rule diagnose_grids:
    """The numbers behind the figures that price no option."""
    input:
        published=PUBLISHED,
    output:
        rows=OUTPUT / "results/work/paper/{name}.csv",
    log:
        OUTPUT / "results/logs/rows/paper/{name}.log",
    wildcard_constraints:
        name=one_of(UNPRICED),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=named_files,
        settings=lambda wildcards: PLAN.diagnosing(wildcards.name),
        code=code_of("diagnose_grids.py"),
    message:
        "Diagnose {wildcards.name}"
    shell:
        run_script("diagnose_grids.py")


rule list_prices:
    """Every case of the paper in one file."""
    input:
        rows=expand(OUTPUT / "results/work/paper/{name}.csv", name=PRICED),
    output:
        prices=OUTPUT / "results/prices.csv",
    log:
        OUTPUT / "results/logs/prices.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=named_files,
        settings="",
        code=code_of("list_prices.py"),
    message:
        "List the prices"
    shell:
        run_script("list_prices.py")
