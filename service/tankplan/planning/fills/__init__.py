"""The three fill models: full fills, partial fills and levels. `protocol.py` says what each must offer."""
