"""Numbers with units as people write them, and the dimensions of expressions."""
