"""Fill numba's cache for one method, by pricing a tiny option."""

from pathlib import Path

from sparsebasket.inputs.option import parse_option
from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.model.valuation import Request
from sparsebasket.study.files import write_atomically
from sparsebasket.study.run.script import run

_CONTRACT = {"exercise": 2, "strike": 1, "maturity": 1}
_MARKET = {"assets": 2, "rate": 0, "spot": 1, "volatility": 0.1, "correlation": 0}


def main(compiled: str, name: str) -> None:
    method = BUILT_IN[name]
    option = parse_option({**_CONTRACT, **_MARKET, "payoff": method.compiled_by}, Path(), [])
    method.price(option, method.check(method.as_reference(0.1), option), Request())
    write_atomically(compiled, "")


if __name__ == "__main__":
    run(main, "compiling")
