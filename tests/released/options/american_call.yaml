# Unequal assets, with their correlations in a file beside this one.
payoff: arithmetic-call
strike: 95
maturity: 1.5
exercise: american
rate: 3%
spot: [102.5, 88, 97.25]
volatility: [25%, 32%, 18%]
dividend: [5%, 2%, 6.5%]
weights: [0.5, 0.2, 0.3]
correlation: correlation.csv
