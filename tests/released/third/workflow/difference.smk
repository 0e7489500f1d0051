rule premium:
    """What the right to exercise early is worth under a rate curve."""
    input:
        cases(
            market={"assets": 1, "rate": {"until": [0.1, 1], "values": [0.02, 0.08]}},
            method={"name": "aligned"},
            sweep={"exercise": ["american", "european"]},
        ),
    output:
        RESULTS / "premium.txt",
    localrule: True
    shell:
        "python3 difference.py {input:q} > {output:q}"
