# These rules write the result files that a user's rule or the command line asks for.

for rule_file in STUDY.includes:

    include: rule_file


rule write_result_file:
    """Write one result file from its chunk."""
    input:
        chunks=lambda wildcards: checked(PRICING.before_result_files, [wildcards.case]),
    output:
        update(RESULTS / "cases/{case}.json"),
    log:
        RESULTS / "logs/result_files/{case}.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("write_result_files.py"), cases_folder),
        settings=lambda wildcards: packed_json({"only": wildcards.case}),
        overwritten=lambda wildcards: PRICING.overwritten([wildcards.case]),
        code=code_param(code_of_script("write_result_files.py")),
    message:
        "Write the result {wildcards.case}"
    shell:
        run_script("write_result_files.py")


# One job serves a call of `cases`, where the rule above would take a job for each case.
for number, names in enumerate(PRICING.asked_together(), start=1):

    rule:
        """Write the result files that a rule of your own has asked for."""
        name:
            f"write_result_files_{number}"
        input:
            chunks=lambda wildcards, names=names: PRICING.before_result_files(names),
        output:
            [PRICING.paths.case(name) for name in names],
        log:
            RESULTS / f"logs/result_files/{number}.log",
        localrule: True
        conda:
            "../envs/jobs.yaml"
        params:
            files=files_param(code_of_script("write_result_files.py"), cases_folder),
            settings="",
            overwritten=lambda wildcards, names=names: PRICING.overwritten(names),
            code=code_param(code_of_script("write_result_files.py")),
        message:
            "Write the results for your rule"
        shell:
            run_script("write_result_files.py")
