# From rows to tables and figures. Each section has a folder, and so a rule, of its own.

for section in STUDY.sections:

    rule:
        name:
            f"write_{section}_table"
        input:
            partial(rows_behind, TABLES, section),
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
            artefact=partial(artefact_of, TABLES, section),
            code=fingerprint("tables"),
        script:
            "../scripts/write_table.py"

    rule:
        name:
            f"draw_{section}_figure"
        input:
            partial(rows_behind, FIGURES, section),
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
            artefact=partial(artefact_of, FIGURES, section),
            code=fingerprint("figures"),
        script:
            "../scripts/draw_figure.py"
