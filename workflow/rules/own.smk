# The rule files that the config includes, and the cases that they wait for.

for rule_file in STUDY.includes:

    include: rule_file


# One job waits for all that a call of `cases` lacks, since `await_case` would take a job a case.
for number, names in enumerate(PLAN.stale_blocks(), start=1):

    rule:
        """Wait for the result files that a rule of your own has asked for."""
        name:
            f"await_cases_{number}"
        input:
            lambda wildcards, names=names: PLAN.before_results(names),
        output:
            [update(PLAN.paths.case(name)) for name in names],
        localrule: True
        message:
            "The cases for your rule are priced"
