"""Finds a trip's plan, or the reason that it has none. `outcome.py` runs the steps, on one budget."""
