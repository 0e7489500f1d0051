rule premium:
    """What the right to exercise early is worth."""
    input:
        cases(
            market={"payoff": "arithmetic-put", "assets": 10},
            method={"name": "aligned"},
            sweep={"exercise": ["american", "european"]},
        ),
    output:
        RESULTS / "premium.txt",
    localrule: True
    shell:
        "python3 examples/workflow/premium.py {input:q} > {output:q}"
