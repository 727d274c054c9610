"""The country, state or province that a station lies in, which decides its fuel tax."""
