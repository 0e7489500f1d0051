def price(option, factor=1.0, label="a"):
    """This is no price, but a number that every public attribute of an option bears on."""
    total = len(option.payoff) + option.strike + option.maturity + option.rate + option.assets
    arrays = option.spot, option.volatility, option.dividend, option.weights, option.correlation
    total += sum(each.sum() for each in arrays) + option.pays(0.5 * option.spot)
    return factor * (total + (-1 if option.times is None else option.times.sum()))
