"""The workflow in three stages: plan the cases, run each one, and present the results."""
