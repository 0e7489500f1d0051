# One cell of the paper's Table 2, by the paper's method.
payoff: geometric-put
strike: 100
maturity: 0.25
exercise: 50
rate: 0.03
assets: 3
spot: 100
volatility: 0.2
correlation: 0.5
method:
  name: yang-li
  level: 6
