from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


# It reads config/config.yaml, and defines what the rules of each stage share.
include: "workflow/rules/common.smk"
include: "workflow/rules/pricing.smk"
include: "workflow/rules/collecting.smk"
include: "workflow/rules/presenting.smk"
include: "workflow/rules/reproduction.smk"
include: "workflow/rules/targets.smk"


for rule_file in STUDY.includes:

    include: rule_file


rule all:
    """The paper, the experiments beyond it, and your own."""
    default_target: True
    input:
        rules.paper.input,
        rules.beyond.input,
        rules.experiments.input,
    message:
        f"Done: see {RESULTS}/reproduction.md"
