payoff: put
strike: 40
maturity: 1
exercise: [0.25, 0.6, 1]
rate: 6%
spot: 36
volatility: 0.2
greeks: true
