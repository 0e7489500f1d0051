# The comparison with the paper.


rule write_reproduction:
    """Judge each table and figure."""
    input:
        rows=paper_rows(STUDY.sections["paper"]),
        published=PUBLISHED,
        script="workflow/scripts/write_reproduction.py",
    output:
        page=report(
            f"{RESULTS}/reproduction.md",
            caption="../report/reproduction.rst",
            category="The paper",
            labels={"name": "reproduction", "kind": "verdicts"},
        ),
        failures=PATHS.work("failures.txt"),
    log:
        PATHS.log("reproduction"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=fingerprint("report"),
    shell:
        run_script("{output.page:q} {output.failures:q} {input.rows:q}", NO_SETTINGS)


rule check_reproduction:
    """Fail the run on a failed verdict. It comes last and apart, so that all the rest is kept."""
    input:
        failures=rules.write_reproduction.output.failures,
        rest=[*section_outputs("paper"), *rules.list_prices.output],
    output:
        touch(PATHS.work("reproduced")),
    log:
        PATHS.log("check"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "tee {log:q} < {input.failures:q} >&2; test ! -s {input.failures:q}"
