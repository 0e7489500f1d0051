payoff: arithmetic-put
strike: 100
maturity: 1.5
exercise: 4
spot: [95, 105]
rate: {average: zero_rates.csv}
dividend: [0.01, {until: [1, 2], values: [0, 2%]}]
volatility: {until: [0.4, 2], values: [0.35, 0.15]}
correlation: 0.4
