"""Computing one case as a job does, and making its rows."""

import pandas as pd

from sparsebasket.model.spelling import market_settings
from sparsebasket.numerics.sources import digest
from sparsebasket.study.compare.published import Published
from sparsebasket.study.compare.rows import collect
from sparsebasket.study.jobs.code_watch import CodeWatch
from sparsebasket.study.jobs.compute import Pricer
from sparsebasket.study.jobs.loading import Loader
from tests.conftest import ROOT
from tests.markets import option_of


def pricer(is_shared=False, **files):
    """The files are kept apart, so that none leaves its helpers in the tests' process."""
    return Pricer(Loader(files, have_clash=True), watch_of(**files), is_shared)


def watch_of(**files):
    """It has foreseen these files, and none of their helpers."""
    fingerprints = {name: digest([file]) for name, file in files.items()}
    sources = {name: {"files": [str(file)], "missing": []} for name, file in files.items()}
    return CodeWatch(fingerprints, sources)


def spelled(market):
    return market_settings(option_of(market))


def rows_of(case, is_cost=False, **references):
    results = {"case": case} | references
    entry = {"labels": {}, "notional": 100, "is_cost": is_cost, "warnings": []}
    entry["cases"] = {kind: kind for kind in results}
    published = Published(ROOT / "config/published")
    return pd.DataFrame(collect([entry], results, list(references), published))
