"""The largest inputs that are accepted. docs/reference.md lists them for users."""

FILE_BYTES = 4_000_000
NESTING = 12
VALUES = 200_000  # in one file, with YAML's aliases expanded

ASSETS = 200
DATES = 10_000
MATURITY = 1000.0
SEED = 2**53 - 1  # whole numbers are read as doubles
TOLERANCE = (1e-8, 0.1)

# These keep every exponential that a method takes within double precision.
MAGNITUDE = 1e100  # of a strike, spot or weight, and of its inverse
MONEYNESS = 1e50  # the payoff's aggregate over the strike, and its inverse
SPREAD = 20.0  # volatility · √maturity
GROWTH = 20.0  # |rate| · maturity, and likewise a dividend

# Algorithm 1 stays under about 2 GB within these.
LEVEL = 10
BETA = 100.0
SCALE = 100.0
NODES = 100_000
COORDINATES = 20_000_000  # quadrature points × assets
