from pathlib import Path

from levels import read_level


def solve(problem, factor=1.0):
    """Stop where the payoff is above a level that a data file gives."""
    level = factor * read_level(Path(__file__).with_name("level.txt"))

    def policy(time, states):
        return problem.pays(time, states) > level

    return {"policy": policy, "payoff_level": level}
