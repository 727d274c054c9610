"""The weather on the way: forecasts from an Open-Meteo server, and where frost is likely."""
