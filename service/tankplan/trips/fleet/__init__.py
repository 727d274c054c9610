"""What a fleet really pays: its contracts, its tax refunds, and the worth of the fuel left at the end."""
