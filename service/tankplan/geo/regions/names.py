"""The US states and Canada's provinces, by the names and codes that lists give them."""

from tankplan.parsing.cells import key

_NAMES = {
    "US": "AK Alaska,AL Alabama,AR Arkansas,AZ Arizona,CA California,CO Colorado,CT Connecticut,"
    "DC District of Columbia,DE Delaware,FL Florida,GA Georgia,HI Hawaii,IA Iowa,ID Idaho,IL Illinois,"
    "IN Indiana,KS Kansas,KY Kentucky,LA Louisiana,MA Massachusetts,MD Maryland,ME Maine,MI Michigan,"
    "MN Minnesota,MO Missouri,MS Mississippi,MT Montana,NC North Carolina,ND North Dakota,NE Nebraska,"
    "NH New Hampshire,NJ New Jersey,NM New Mexico,NV Nevada,NY New York,OH Ohio,OK Oklahoma,OR Oregon,"
    "PA Pennsylvania,RI Rhode Island,SC South Carolina,SD South Dakota,TN Tennessee,TX Texas,UT Utah,"
    "VA Virginia,VT Vermont,WA Washington,WI Wisconsin,WV West Virginia,WY Wyoming",
    "CA": "AB Alberta,BC British Columbia,MB Manitoba,NB New Brunswick,NL Newfoundland and Labrador,"
    "NS Nova Scotia,NT Northwest Territories,NU Nunavut,ON Ontario,PE Prince Edward Island,QC Quebec,"
    "SK Saskatchewan,YT Yukon",
}

STATES = {
    f"{country}-{state[:2]}": state[3:] for country, all_ in _NAMES.items() for state in all_.split(",")
}
"""The name of each, by its ISO 3166-2 code."""

_BY_SPELLING = {key(word): code for code, name in STATES.items() for word in (code, code[3:], name)}
_BY_SPELLING |= {"newfoundland": "CA-NL", "pq": "CA-QC"}


def state_named(words: str) -> str | None:
    """The ISO 3166-2 code for `NV`, `Nevada` or `US-NV`."""
    return _BY_SPELLING.get(key(words))
