"""This package turns what users write into checked values. Every refusal is an `InputError`."""
