# From results to rows: one CSV file an experiment.

PRICED = [name for name in STUDY.sections["paper"] if name not in UNPRICED]


rule collect_rows:
    """Join an experiment's prices with their references."""
    input:
        cases=lambda wildcards: case_files(wildcards.section, wildcards.experiment),
        published=PUBLISHED,
    output:
        PATHS.rows("{section}", "{experiment}"),
    log:
        PATHS.log("rows/{section}/{experiment}"),
    wildcard_constraints:
        section="paper|beyond",
        experiment=one_of([*PRICED, *STUDY.sections["beyond"]]),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        entries=entries_of,
        references=lambda wildcards: experiment_of(wildcards).references,
        code=fingerprint("rows"),
    script:
        "../scripts/collect_rows.py"


use rule collect_rows as collect_own_rows with:
    output:
        f"{RESULTS}/{{section}}/{{experiment}}.csv",
    wildcard_constraints:
        section=OWN,
        experiment=one_of(STUDY.sections[OWN]),
    localrule: True


rule diagnose_grids:
    """The numbers behind the figures that price no option."""
    input:
        published=PUBLISHED,
    output:
        PATHS.rows("{section}", "{experiment}"),
    log:
        PATHS.log("rows/{section}/{experiment}"),
    wildcard_constraints:
        section="paper",
        experiment=one_of(UNPRICED),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        cases=lambda wildcards: [entry.case.json for entry in experiment_of(wildcards).entries],
        seed=STUDY.defaults.seed,
        code=fingerprint("diagnostics"),
    script:
        "../scripts/diagnose_grids.py"


rule list_prices:
    """Every case of the paper in one file."""
    input:
        paper_rows(PRICED),
    output:
        f"{RESULTS}/prices.csv",
    log:
        PATHS.log("prices"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=fingerprint("rows"),
    script:
        "../scripts/list_prices.py"
