"""What is done with a plant beyond solving it once, and the case file that asks for it."""
