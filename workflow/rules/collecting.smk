# These rules turn results into rows, with one CSV file for each experiment.

PRICED = [name for name in STUDY.names("paper") if name not in UNPRICED]


rule collect_rows:
    """Join a built-in experiment's prices with their references."""
    input:
        unpack(results_of),
        published=PUBLISHED,
    output:
        rows=RESULTS / "work/{section}/{name}.csv",
    log:
        RESULTS / "logs/rows/{section}/{name}.log",
    wildcard_constraints:
        section="paper|beyond|literature|leaderboard",
        name=one_of([*PRICED, *STUDY.names("beyond"), *STUDY.names("literature"), "leaderboard"]),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("collect_rows.py")),
        settings=lambda wildcards: PLAN.collecting(wildcards.section, wildcards.name),
        code=code_param(code_of_script("collect_rows.py")),
    message:
        "Collect {wildcards.name}"
    shell:
        run_script("collect_rows.py")


rule collect_own_rows:
    """Join your experiment's prices with their references, and keep the time of each pricing."""
    input:
        unpack(results_of),
        published=PUBLISHED,
    output:
        rows=RESULTS / "experiments/{name}.csv",
    log:
        RESULTS / "logs/rows/experiments/{name}.log",
    wildcard_constraints:
        name=one_of(STUDY.names("experiments")),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("collect_rows.py")),
        settings=lambda wildcards: PLAN.collecting("experiments", wildcards.name),
        code=code_param(code_of_script("collect_rows.py")),
    message:
        "Collect {wildcards.name}"
    shell:
        run_script("collect_rows.py")


rule diagnose_grids:
    """Compute the numbers behind the figures that price no option."""
    input:
        published=PUBLISHED,
    output:
        rows=RESULTS / "work/paper/{name}.csv",
    log:
        RESULTS / "logs/rows/paper/{name}.log",
    wildcard_constraints:
        name=one_of(UNPRICED),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("diagnose_grids.py")),
        settings=lambda wildcards: PLAN.diagnosing(wildcards.name),
        code=code_param(code_of_script("diagnose_grids.py")),
    message:
        "Diagnose {wildcards.name}"
    shell:
        run_script("diagnose_grids.py")


rule list_prices:
    """Every case of the paper in one file."""
    input:
        rows=expand(RESULTS / "work/paper/{name}.csv", name=PRICED),
    output:
        prices=RESULTS / "prices.csv",
    log:
        RESULTS / "logs/prices.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("list_prices.py")),
        settings="",
        code=code_param(code_of_script("list_prices.py")),
    message:
        "List the prices"
    shell:
        run_script("list_prices.py")
