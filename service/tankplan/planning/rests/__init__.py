"""Breaks and daily rests, which the search places together with the stops. docs/rests.md has the rules."""
