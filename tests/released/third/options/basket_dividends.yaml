payoff: arithmetic-call
strike: 95
maturity: 1
exercise: 3
spot: [90, 110]
rate: 0.03
volatility: [0.2, 0.3]
correlation: 0.3
cash_dividends: [{time: 0.5, amount: 6, asset: 2}]
method: {tolerance: 1.0e-2}
