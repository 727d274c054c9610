"""Cuts extracts down to the main roads and the ways to stations and towns, before OSRM reads them."""
