# An American put on a share that pays cash. Shortly before a dividend, it pays to wait.
payoff: put
strike: 100
maturity: 1
exercise: american
rate: 0.06
spot: 100
volatility: 0.25
cash_dividends:
  - {time: 0.3, amount: 1}
  - {time: 0.8, amount: 1}
