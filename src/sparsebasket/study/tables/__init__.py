"""Tables: `layouts` decides what goes where, and `formats` writes it."""
