"""Results and plants, set out for people to read."""
