"""What equations are written with, how they are evaluated, and what a cold start is told."""
