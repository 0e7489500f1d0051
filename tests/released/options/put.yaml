# The five-asset put of the paper's Table 1.
payoff: arithmetic-put
strike: 100
maturity: 0.25
exercise: 50
rate: 0.03
assets: 5
spot: 100
volatility: 0.2
correlation: 0.5
