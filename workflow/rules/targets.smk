# These are the names to ask for. study/config/catalogue.py declares them.

OWN_TARGETS = {
    f"experiment_{name}": Target("One of your own experiments.", OWN, (name,))
    for name in STUDY.names(OWN)
}

for name, target in (TARGETS | OWN_TARGETS).items():

    rule:
        name:
            name
        input:
            files_of(target.section, *target.names),
        message:
            f"Done: see {RESULTS}/reproduction.md" if name == "paper" else "Done: {rule}"

    describe_rule(rules, name, target.description)
