"""From results to rows, and on to tables, figures and verdicts."""
