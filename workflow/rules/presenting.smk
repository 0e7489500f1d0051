# From rows to tables and figures. Each section has a folder, and so a rule, of its own.

for section in STUDY.sections:

    rule:
        name:
            f"write_{section}_table"
        input:
            rows=partial(rows_behind, TABLES, section),
            script="workflow/scripts/write_table.py",
        output:
            **with_caption(PATHS.table(section, "{name}"), "csv", section),
        log:
            PATHS.log(f"tables/{section}/{{name}}"),
        wildcard_constraints:
            name=one_of(artefacts(TABLES, section)),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            settings=partial(presenting_settings, TABLES, section),
            caption=partial(caption_of, TABLES, section),
            code=fingerprint("tables"),
        shell:
            run_script("{input.rows:q} {output.md:q} {output.csv:q} {output.tex:q}")

    rule:
        name:
            f"draw_{section}_figure"
        input:
            rows=partial(rows_behind, FIGURES, section),
            script="workflow/scripts/draw_figure.py",
        output:
            **with_caption(PATHS.figure(section, "{name}"), "png", section),
        log:
            PATHS.log(f"figures/{section}/{{name}}"),
        wildcard_constraints:
            name=one_of(artefacts(FIGURES, section)),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            settings=partial(presenting_settings, FIGURES, section),
            caption=partial(caption_of, FIGURES, section),
            code=fingerprint("figures"),
        shell:
            run_script("{input.rows:q} {output.pdf:q} {output.png:q} {output.csv:q}")
