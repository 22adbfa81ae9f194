"""The Python process itself: quick imports, a quiet end on Ctrl-C, and muted libraries."""
