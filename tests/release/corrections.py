"""What the releases got wrong, and so may differ now. Each entry needs its reason, in a comment.

An entry is a pattern for the start of "VERSION EXCHANGE POINTER", as a failing test prints them.
"""

CORRECTED = [
    # --- Defaults and outlets
    # --- Consumption
    # --- Planning again
    # A route's stations showed a detour of seconds for a station beside the motorway, where a driver's plan
    # allows for finding a junction. `defaults=practical` still gives the earlier figures.
    r"0\.[12]\.0 catalogue/\d+ /body/stations/\d+/detour_(km|minutes) ",
    # --- Choosing a plan
    # Under `driver`, `settings` gives the worth of an hour that chose the plan.
    r"0.2.0 \S+ /body(/plans/\d+|/results/\d+/plan)?/settings/value_per_hour was None",
    # That worth is held to a band, so that no plan loses half an hour for a few cents.
    r"0.2.0 (inline_driver|driver|outlets|inline_charging|charging|previous|vehicles|places)/\d+ "
    r"/body(/plans/\d+)?/previous/value_per_hour ",
    r"0.2.0 previous/0 /body/optimality_gap ",
    # A fallback counts money as well as time.
    r"0.2.0 (inline_driver/(4|13|19)|inline_charging/9|outlets/(2|9|13)|places/8|previous/([014-8]|12|14)"
    r"|driver/([05]|10|1[4-7]|2[49]|3[0-25-8])) /body(/plans/\d+)?/stops/\d+/fallback",
    # The band chooses other stops.
    r"0.2.0 (inline_driver/(3|8|10|11)|driver/4|places/[56]|outlets/15) ",
    # A lorry prefers the sites that are known to take lorries.
    r"0.2.0 outlets/(6|19|22) ",
    # AC is no last resort, no charge is shorter than the stop, and a service area has one carriageway.
    r"0.2.0 (outlets/(1|10|14|18|20)|inline_charging/(1|7|11|18)|previous/(9|13)|places/[13]"
    r"|charging/(0|3|6|8|9|10|12|13|14|16|18)) ",
    # With no charge shorter than the stop, the cheapest plan, and so the scale, is another.
    r"0.2.0 (inline_driver/2|inline_charging/(3|4|5|13)) ",
    # --- Waits
    # Under `driver`, a charger's default wait is the measured one for its number of stalls, and no guess.
    r"0.2.0 charging/19 ",
    # --- Rests and tariffs
    # --- Prices
    # --- Maps and places
]

# Here only a new import differs. A stored database must still answer as it did.
CORRECTED_IMPORTS = [
    # An OpenStreetMap tag for one fuel says nothing of the others, so petrol is not ruled out.
    r"0.1.0 catalogue/(0 /body/stations/8[12]|5 /body)/fuels ",
    # A tariff that is lower at night is stored whole, so a stop at night no longer pays the day's price.
    r"0.2.0 charging/(2|11) ",
]
