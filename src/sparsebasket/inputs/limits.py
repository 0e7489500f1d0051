"""The largest inputs that are accepted. docs/reference/options.md lists them for users."""

FILE_BYTES = 8_000_000
BOOK_BYTES = 500_000_000
NESTING = 12
VALUES = 300_000  # in one file, with YAML's aliases expanded

ASSETS = 500
DATES = 10_000
MODES = 250_000  # of several rights, summed over the dates; 365 dates with 365 rights have 67,000
CELLS = 2000  # in a row or a column of a CSV file; also a curve's times, and the cash dividends
MATURITY = 1000.0
SEED = 2**53 - 1  # whole numbers are read as doubles

# These keep every exponential that a method takes within double precision.
MAGNITUDE = 1e100  # of a strike, spot or weight, and of its inverse
MONEYNESS = 1e50  # the payoff's aggregate over the strike, and its inverse
YEARLY = 1e6  # a rate, a dividend yield or a volatility, however briefly it holds
SPREAD = 20.0  # volatility · √maturity
GROWTH = 20.0  # |rate| · maturity, and likewise a dividend
