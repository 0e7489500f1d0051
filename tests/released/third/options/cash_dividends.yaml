payoff: put
strike: 100
maturity: 1
exercise: american
spot: 100
rate: 0.05
volatility: {until: [0.5, 1], average: [0.3, 0.25]}
cash_dividends:
  - {time: 0.3, amount: 2}
  - {time: 292/365, amount: 3}
greeks: true
