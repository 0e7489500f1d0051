"""From one case to one result file."""
