"""From what users write to checked values. Every refusal is an `InputError`."""
