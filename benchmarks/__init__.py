"""Measurements of speed, memory and accuracy. `make bench` prints them as Markdown."""
