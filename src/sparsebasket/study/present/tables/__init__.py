"""Tables: `layouts` and `sweep` decide what goes where, and `formats` and `latex` write it."""
