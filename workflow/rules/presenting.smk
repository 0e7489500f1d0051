# From rows to tables and figures. The paper's stand directly in results/ and figures/.


rule write_paper_table:
    """One of the paper's tables, as Markdown, CSV and LaTeX."""
    input:
        rows=lambda wildcards: PLAN.rows_behind("table", "paper", wildcards.name),
    output:
        md=OUTPUT / "results/tables/{name}.md",
        csv=in_report(OUTPUT / "results/tables/{name}.csv", "table"),
        tex=OUTPUT / "results/tables/{name}.tex",
    log:
        OUTPUT / "results/logs/tables/paper/{name}.log",
    wildcard_constraints:
        name=one_of(PLAN.artefacts("table", "paper")),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=named_files,
        settings=lambda wildcards: PLAN.presenting("table", "paper", wildcards.name),
        caption=lambda wildcards: PLAN.report_caption("table", "paper", wildcards.name),
        code=code_of("write_table.py"),
    message:
        "Write the table {wildcards.name}"
    shell:
        run_script("write_table.py")


rule write_table:
    """The table of any other experiment, as Markdown, CSV and LaTeX."""
    input:
        rows=lambda wildcards: PLAN.rows_behind("table", wildcards.section, wildcards.name),
    output:
        md=OUTPUT / "results/{section}/tables/{name}.md",
        csv=in_report(OUTPUT / "results/{section}/tables/{name}.csv", "table"),
        tex=OUTPUT / "results/{section}/tables/{name}.tex",
    log:
        OUTPUT / "results/logs/tables/{section}/{name}.log",
    wildcard_constraints:
        section="beyond|literature|experiments",
        name=r"[\w-]+",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=named_files,
        settings=lambda wildcards: PLAN.presenting("table", wildcards.section, wildcards.name),
        caption=lambda wildcards: PLAN.report_caption("table", wildcards.section, wildcards.name),
        code=code_of("write_table.py"),
    message:
        "Write the table {wildcards.name}"
    shell:
        run_script("write_table.py")


rule draw_paper_figure:
    """One of the paper's figures, as PDF and PNG, with its numbers."""
    input:
        rows=lambda wildcards: PLAN.rows_behind("figure", "paper", wildcards.name),
    output:
        pdf=OUTPUT / "figures/{name}.pdf",
        png=in_report(OUTPUT / "figures/{name}.png", "figure"),
        csv=OUTPUT / "figures/{name}.csv",
    log:
        OUTPUT / "results/logs/figures/paper/{name}.log",
    wildcard_constraints:
        name=one_of(PLAN.artefacts("figure", "paper")),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=named_files,
        settings=lambda wildcards: PLAN.presenting("figure", "paper", wildcards.name),
        caption=lambda wildcards: PLAN.report_caption("figure", "paper", wildcards.name),
        code=code_of("draw_figure.py"),
    message:
        "Draw the figure {wildcards.name}"
    shell:
        run_script("draw_figure.py")


rule draw_figure:
    """The figure of any other experiment, as PDF and PNG, with its numbers."""
    input:
        rows=lambda wildcards: PLAN.rows_behind("figure", wildcards.section, wildcards.name),
    output:
        pdf=OUTPUT / "figures/{section}/{name}.pdf",
        png=in_report(OUTPUT / "figures/{section}/{name}.png", "figure"),
        csv=OUTPUT / "figures/{section}/{name}.csv",
    log:
        OUTPUT / "results/logs/figures/{section}/{name}.log",
    wildcard_constraints:
        section="beyond|literature|experiments",
        name=r"[\w-]+",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=named_files,
        settings=lambda wildcards: PLAN.presenting("figure", wildcards.section, wildcards.name),
        caption=lambda wildcards: PLAN.report_caption("figure", wildcards.section, wildcards.name),
        code=code_of("draw_figure.py"),
    message:
        "Draw the figure {wildcards.name}"
    shell:
        run_script("draw_figure.py")
