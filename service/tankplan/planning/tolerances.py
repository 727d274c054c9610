"""How close two numbers must be to count as equal."""

TOLERANCE = 1e-6
"""Costs, scores and minutes closer than this are equal."""

FUEL_NOISE = 1e-9
"""What float arithmetic may lose of an amount of fuel: a leg this much too long is still in reach."""
