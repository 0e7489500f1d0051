"""What is priced: the option, its payoff, and the bounds on its price."""
