"""What the releases got wrong, and so may differ now. Each entry needs its reason, in a comment.

An entry is a pattern for the start of "VERSION EXCHANGE POINTER", as a failing test prints them.
"""

CORRECTED = [
    # --- Defaults and outlets
    # --- Consumption
    # --- Planning again
    # --- Choosing a plan
    # --- Waits
    # --- Rests and tariffs
    # --- Prices
    # --- Maps and places
]

# Here only a new import differs. A stored database must still answer as it did.
CORRECTED_IMPORTS = [
    # An OpenStreetMap tag for one fuel says nothing of the others, so petrol is not ruled out.
    r"0.1.0 catalogue/(0 /body/stations/8[12]|5 /body)/fuels ",
]
