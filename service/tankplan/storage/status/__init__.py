"""The SQL of live status: stations' points, their operators, and the summary of their history."""
