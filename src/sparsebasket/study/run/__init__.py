"""Running turns a batch of cases into one result file for each case."""
