# The comparison with the paper.


rule write_reproduction:
    """Judge each table and figure."""
    input:
        rows=expand(OUTPUT / "results/work/paper/{name}.csv", name=STUDY.names("paper")),
        published=PUBLISHED,
    output:
        page=report(
            str(OUTPUT / "results/reproduction.md"),
            caption="../report/reproduction.rst",
            category="The paper",
            labels={"name": "reproduction", "kind": "verdicts"},
        ),
        failures=OUTPUT / "results/work/failures.txt",
    log:
        OUTPUT / "results/logs/reproduction.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=named_files,
        settings="",
        code=code_of("write_reproduction.py"),
    message:
        "Judge the reproduction"
    shell:
        run_script("write_reproduction.py")


rule check_reproduction:
    """Fail the run on a failed verdict. It comes last and apart, so that all the rest is kept."""
    input:
        files_of("paper"),
        OUTPUT / "results/prices.csv",
        failures=OUTPUT / "results/work/failures.txt",
    output:
        touch(OUTPUT / "results/work/reproduced"),
    log:
        OUTPUT / "results/logs/check.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    message:
        "Check the verdicts"
    shell:
        "tee {log:q} < {input.failures:q} >&2; test ! -s {input.failures:q}"
