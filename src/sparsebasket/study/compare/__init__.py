"""From results to rows, beside references and published numbers, and on to verdicts and ranks."""
