"""The workflow has three stages: it plans the cases, runs them, and presents the results."""
