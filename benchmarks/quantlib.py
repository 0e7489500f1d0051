"""QuantLib's pricers of one American option, which lasts a whole number of days."""

from collections.abc import Callable
from typing import Any

import QuantLib

Market = dict[str, Any]

_TODAY = QuantLib.Date(1, 1, 2024)
QuantLib.Settings.instance().evaluationDate = _TODAY
NAME = f"QdFpAmericanEngine of QuantLib {QuantLib.__version__}"


def fixed_point(market: Market, scheme: str = "accurate") -> Callable[[], float]:
    """Build the objects. Each call of what this returns is a *recalculation* of the price."""
    settings = getattr(QuantLib.QdFpAmericanEngine, f"{scheme}Scheme")()
    return _peer(market, QuantLib.QdFpAmericanEngine(_process(market), settings))


def differences(market: Market, steps: int, points: int) -> Callable[[], float]:
    paid = market["cash_dividends"]
    dividends = QuantLib.DividendVector(
        [_date(each["time"]) for each in paid], [each["amount"] for each in paid]
    )
    engine = QuantLib.FdBlackScholesVanillaEngine(_process(market), dividends, steps, points)
    return _peer(market, engine)


def _date(time: float) -> Any:
    return _TODAY + round(365 * time)


def _process(market: Market) -> Any:
    days = QuantLib.Actual365Fixed()
    dividend, rate = (
        QuantLib.YieldTermStructureHandle(QuantLib.FlatForward(_TODAY, market[key], days))
        for key in ("dividend", "rate")
    )
    flat = QuantLib.BlackConstantVol(_TODAY, QuantLib.NullCalendar(), market["volatility"], days)
    spot = QuantLib.QuoteHandle(QuantLib.SimpleQuote(market["spot"]))
    volatility = QuantLib.BlackVolTermStructureHandle(flat)
    return QuantLib.BlackScholesMertonProcess(spot, dividend, rate, volatility)


def _peer(market: Market, engine: Any) -> Callable[[], float]:
    side = QuantLib.Option.Put if market["payoff"] == "put" else QuantLib.Option.Call
    option = QuantLib.VanillaOption(
        QuantLib.PlainVanillaPayoff(side, market["strike"]),
        QuantLib.AmericanExercise(_TODAY, _date(market["maturity"])),
    )
    option.setPricingEngine(engine)

    def value() -> float:
        option.recalculate()
        return option.NPV()

    return value
