"""The max-call benchmark: our intervals beside the published ones."""

import numpy as np
import pandas as pd

# These are the columns of an interval's ends, by whose interval it is.
INTERVALS = {
    name: (f"{stem}_low", f"{stem}_high")
    for name, stem in (("ours", "interval"), ("BCJ", "reference"), ("BC", "broadie_cao"))
}


def compared(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the intervals, the ratio of our width to BCJ's, and whether all of them meet ours."""
    ends = [end for pair in INTERVALS.values() for end in pair]
    keys = ["published_volatilities", "assets", "spot"]
    found = rows.reindex(columns=[*keys, *ends]).astype(dict.fromkeys(ends, float))
    (low, high), (their_low, their_high) = (
        [found[e] for e in INTERVALS[n]] for n in ("ours", "BCJ")
    )
    apart = [(low > found[top]) | (high < found[bottom]) for bottom, top in INTERVALS.values()]
    found["width_ratio"] = (high - low) / (their_high - their_low)
    found["overlaps"] = ~np.any(apart, axis=0)
    return found.rename(columns={keys[0]: "volatilities"}).fillna({"volatilities": "other"})
