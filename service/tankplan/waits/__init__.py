"""Waits estimated from what vehicles report and from chargers' live status."""
