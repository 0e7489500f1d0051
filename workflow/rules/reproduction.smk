# These rules compare the results with the paper.


rule write_reproduction:
    """Judge each table and figure."""
    input:
        rows=expand(RESULTS / "work/paper/{name}.csv", name=STUDY.names("paper")),
        published=PUBLISHED,
    output:
        page=report(
            str(RESULTS / "reproduction.md"),
            caption="../report/reproduction.rst",
            category="The paper",
            labels={"name": "reproduction", "kind": "verdicts"},
        ),
        failures=RESULTS / "work/failures.txt",
    log:
        RESULTS / "logs/reproduction.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("write_reproduction.py")),
        settings=lambda wildcards: PLAN.reproducing(),
        code=code_param(code_of_script("write_reproduction.py")),
    message:
        "Judge the reproduction"
    shell:
        run_script("write_reproduction.py")


rule check_reproduction:
    """Fail the run on a failed verdict. It comes last and apart, so that all the rest is kept."""
    input:
        files_of("paper", *STUDY.names("paper")),
        RESULTS / "prices.csv",
        failures=RESULTS / "work/failures.txt",
    output:
        touch(RESULTS / "work/reproduced"),
    log:
        RESULTS / "logs/check.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    message:
        "Check the verdicts"
    shell:
        "tee {log:q} < {input.failures:q} >&2; test ! -s {input.failures:q}"
