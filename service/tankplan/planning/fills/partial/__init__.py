"""The fill model in which a stop may buy any amount."""
