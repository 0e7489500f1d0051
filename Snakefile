from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/pricing.smk"
include: "workflow/rules/collecting.smk"
include: "workflow/rules/presenting.smk"
include: "workflow/rules/regions.smk"
include: "workflow/rules/reproduction.smk"
include: "workflow/rules/targets.smk"
include: "workflow/rules/result_files.smk"


rule all:
    """The paper, the experiments beyond it, and your own."""
    default_target: True
    input:
        rules.paper.input,
        rules.beyond.input,
        rules.experiments.input,
    message:
        f"Done: see {RESULTS}/reproduction.md"
