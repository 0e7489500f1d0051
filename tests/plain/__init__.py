"""Short, slow implementations that share no numerics with the package."""
