"""Waits from chargers' live status: taking it in, counting its history, and reading it for an arrival."""
