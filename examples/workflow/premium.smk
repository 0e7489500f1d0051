import json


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
    run:
        american, european = (json.loads(Path(file).read_text())["price"] for file in input)
        Path(output[0]).write_text(f"{american - european:.4f}\n")
