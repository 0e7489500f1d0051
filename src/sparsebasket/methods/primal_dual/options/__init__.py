"""What an option brings to the solver: its own features, a compiled expectation, and its Greeks."""
