# These rules turn rows into tables and figures. The paper's stand directly in results/ and figures/.


rule write_paper_table:
    """Write one of the paper's tables, as Markdown, CSV and LaTeX."""
    input:
        rows=lambda wildcards: PLAN.rows_behind("table", "paper", wildcards.name),
    output:
        md=RESULTS / "tables/{name}.md",
        csv=in_report(RESULTS / "tables/{name}.csv", "table"),
        tex=RESULTS / "tables/{name}.tex",
    log:
        RESULTS / "logs/tables/paper/{name}.log",
    wildcard_constraints:
        name=one_of(STUDY.artefacts("table", "paper")),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("write_table.py")),
        settings=lambda wildcards: PLAN.presenting("table", "paper", wildcards.name),
        caption=lambda wildcards: PLAN.report_caption("table", "paper", wildcards.name),
        code=code_param(code_of_script("write_table.py")),
    message:
        "Write the table {wildcards.name}"
    shell:
        run_script("write_table.py")


rule write_table:
    """Write the table of any other experiment, as Markdown, CSV and LaTeX."""
    input:
        rows=lambda wildcards: PLAN.rows_behind("table", wildcards.section, wildcards.name),
    output:
        md=RESULTS / "{section}/tables/{name}.md",
        csv=in_report(RESULTS / "{section}/tables/{name}.csv", "table"),
        tex=RESULTS / "{section}/tables/{name}.tex",
    log:
        RESULTS / "logs/tables/{section}/{name}.log",
    wildcard_constraints:
        section="beyond|literature|leaderboard|experiments",
        name=r"[\w-]+",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("write_table.py")),
        settings=lambda wildcards: PLAN.presenting("table", wildcards.section, wildcards.name),
        caption=lambda wildcards: PLAN.report_caption("table", wildcards.section, wildcards.name),
        code=code_param(code_of_script("write_table.py")),
    message:
        "Write the table {wildcards.name}"
    shell:
        run_script("write_table.py")


rule draw_paper_figure:
    """Draw one of the paper's figures, as PDF and PNG, with its numbers."""
    input:
        rows=lambda wildcards: PLAN.rows_behind("figure", "paper", wildcards.name),
    output:
        pdf=OUTPUT / "figures/{name}.pdf",
        png=in_report(OUTPUT / "figures/{name}.png", "figure"),
        csv=OUTPUT / "figures/{name}.csv",
    log:
        RESULTS / "logs/figures/paper/{name}.log",
    wildcard_constraints:
        name=one_of(STUDY.artefacts("figure", "paper")),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("draw_figure.py")),
        settings=lambda wildcards: PLAN.presenting("figure", "paper", wildcards.name),
        caption=lambda wildcards: PLAN.report_caption("figure", "paper", wildcards.name),
        code=code_param(code_of_script("draw_figure.py")),
    message:
        "Draw the figure {wildcards.name}"
    shell:
        run_script("draw_figure.py")


rule draw_figure:
    """Draw the figure of any other experiment, as PDF and PNG, with its numbers."""
    input:
        rows=lambda wildcards: PLAN.rows_behind("figure", wildcards.section, wildcards.name),
    output:
        pdf=OUTPUT / "figures/{section}/{name}.pdf",
        png=in_report(OUTPUT / "figures/{section}/{name}.png", "figure"),
        csv=OUTPUT / "figures/{section}/{name}.csv",
    log:
        RESULTS / "logs/figures/{section}/{name}.log",
    wildcard_constraints:
        section="beyond|literature|leaderboard|experiments",
        name=r"[\w-]+",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        files=files_param(code_of_script("draw_figure.py")),
        settings=lambda wildcards: PLAN.presenting("figure", wildcards.section, wildcards.name),
        caption=lambda wildcards: PLAN.report_caption("figure", wildcards.section, wildcards.name),
        code=code_param(code_of_script("draw_figure.py")),
    message:
        "Draw the figure {wildcards.name}"
    shell:
        run_script("draw_figure.py")
