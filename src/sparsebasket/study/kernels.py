"""The compiled kernels, and a tiny case that compiles each."""

from sparsebasket.study.case import Case

_MARKET = {
    "payoff": "arithmetic-put",
    "assets": 2,
    "exercise": 2,
    "strike": 1,
    "maturity": 1,
    "rate": 0,
    "spot": 1,
    "volatility": 0.1,
    "correlation": 0,
}
KERNEL_CASES = {name: Case(_MARKET, {"name": name}) for name in ("yang-li", "aligned")}
_KERNELS = {"yang-li": ["yang-li"], "aligned": ["aligned"], "full-grid": ["aligned"]}


def kernels_of(case: Case) -> list[str]:
    return _KERNELS.get(case.method["name"], [])
