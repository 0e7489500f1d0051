# From results to rows: one CSV file an experiment.

PRICED = [name for name in STUDY.sections["paper"] if name not in UNPRICED]


rule collect_rows:
    """Join an experiment's prices with their references."""
    input:
        cases=lambda wildcards: case_files(wildcards.section, wildcards.experiment),
        published=PUBLISHED,
        script="workflow/scripts/collect_rows.py",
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
        settings=collecting_settings,
        code=fingerprint("rows"),
    shell:
        run_script("{output:q}")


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
        script="workflow/scripts/diagnose_grids.py",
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
        settings=diagnosing_settings,
        code=fingerprint("diagnostics"),
    shell:
        run_script("{output:q}")


rule list_prices:
    """Every case of the paper in one file."""
    input:
        rows=paper_rows(PRICED),
        script="workflow/scripts/list_prices.py",
    output:
        f"{RESULTS}/prices.csv",
    log:
        PATHS.log("prices"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=fingerprint("rows"),
    shell:
        run_script("{output:q} {input.rows:q}", NO_SETTINGS)
