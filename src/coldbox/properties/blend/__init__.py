"""Blends of pure fluids, by the equation of Peng and Robinson."""
