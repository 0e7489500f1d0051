"""Ranks and ties, on scores made up here."""

import numpy as np
import pandas as pd
import pytest

from sparsebasket.study.compare.standings import standings

PATHS = np.random.default_rng(0).standard_normal(24)  # noise that every policy shares


def rows(losses, gap=0.0, own_noise=0.0, generator=None):
    """Each entry has a loss for each seed. Its interval is as wide as the gap and the noise."""
    found = []
    for entry, seeds in losses.items():
        for seed, loss in enumerate(seeds):
            values = 100 - loss + 0.1 * PATHS
            if own_noise:
                values += own_noise * generator.standard_normal(24)
            found.append(
                {
                    **{"entry": entry, "method": entry[0], "seed": seed, "case": f"{entry}{seed}"},
                    **{"policy_value": values.mean(), "loss": loss},
                    **{"loss_low": max(loss - gap - 0.05, 0), "loss_high": loss + gap + 0.05},
                    "policy_value_by_group": " ".join(map(str, values)),
                }
            )
    same = {"test": "p", "status": "priced", "price": 99.0, "reference": 100.0, "seconds": 1}
    same |= {"relative_error": 0.01, "reference_uncertainty": 0.02, "errors_relative_to": 100.0}
    return pd.DataFrame(found).assign(**same, warnings=np.nan)


def ranges(cells):
    return {e.entry: (e.rank, e.worst_rank) for e in cells.dropna(subset="rank").itertuples()}


def test_differences_on_the_same_paths_see_through_the_gap():
    cells = standings(rows({"b": [0.12], "a": [0.1], "c": [0.1205]}, gap=1))
    assert ranges(cells) == {"a": (1, 1), "b": (2, 3), "c": (2, 3)}  # 0.05 bp is a tie
    assert cells["behind_bp"].tolist() == pytest.approx([0, 2, 2.05])
    assert cells["is_tied"].tolist() == [False, True, True]


def test_without_the_groups_only_intervals_that_lie_apart_count():
    losses = {"c": [4.0], "a": [1.0], "d": [6.5], "b": [2.5], "none": [np.nan]}
    cells = standings(rows(losses, gap=0.95).assign(policy_value_by_group=np.nan))
    assert ranges(cells) == {"a": (1, 2), "b": (1, 3), "c": (2, 3), "d": (4, 4)}
    assert cells["entry"].tolist() == ["a", "b", "c", "d", "none"]
    assert cells.loc[0, ["error_bp", "loss_high_bp", "is_unresolved"]].tolist() == [-100, 200, True]


def test_a_win_within_the_spread_over_seeds_is_a_tie():
    losses = {"a": [0.461, 0.461, 0.335], "b": [0.47], "c": [1.9, 2.0, 2.1]}
    cells = standings(rows(losses))
    assert ranges(cells) == {"a": (1, 2), "b": (1, 2), "c": (3, 3)}
    assert cells["replicates"].tolist() == [3, 1, 3]


def test_a_method_is_ranked_by_its_best_entry_and_ties_share_their_places():
    first = rows({"a, paths 1": [0.3], "a, paths 2": [0.1], "b": [0.2]})
    second = rows({"a, paths 1": [0.2], "b": [0.2]}).assign(test="q")
    cells = standings(pd.concat([first, second], ignore_index=True))
    assert cells["method_rank"].fillna(0).tolist() == [1, 2, 0, 1, 1]
    assert cells.groupby("method")["mean_rank"].first().to_dict() == {"a": 1.25, "b": 1.75}


def test_ties_do_not_lift_a_noisy_method_past_one_that_loses_less():
    cells = standings(rows({"a": [0.1], "b": [0.2], "c": [0.3], "d": [1.0, 9.0]}))
    assert ranges(cells) == {"a": (1, 2), "b": (2, 3), "c": (3, 4), "d": (1, 4)}
    assert cells["mean_rank"].tolist() == [1.5, 2.5, 3.5, 3.5]


def test_one_seed_that_fails_takes_its_entry_out_of_the_ranks():
    found = rows({"a": [0.1, np.nan, 0.1], "b": [0.2]}).astype({"warnings": object})
    found.loc[1, ["status", "warnings", "price"]] = "timed out", "it took too long", np.nan
    cells = standings(found)
    assert ranges(cells) == {"b": (1, 1)}
    assert cells.loc[1, ["status", "cause"]].tolist() == ["timed out", "it took too long"]
    both = pd.concat([found, rows({"a": [0.1], "b": [0.2]}).assign(test="q")], ignore_index=True)
    assert set(standings(both)["mean_rank"]) == {1.5}  # a failure counts as last


@pytest.mark.parametrize("seeds", [2, 5])
def test_one_method_under_two_names_is_seldom_called_different(seeds):
    generator = np.random.default_rng(seeds)
    losses = {f"a{n}": generator.gamma(2, 0.2, seeds) for n in range(60)}
    cells = standings(rows(losses, own_noise=0.05, generator=generator))
    assert 0 < (cells["rank"] - 1).sum() / (60 * 59 / 2) < 0.05
