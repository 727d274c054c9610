"""A plan's stops and rests as GPX 1.1 waypoints, for a sat-nav."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tankplan.domain.errors import invalid
from tankplan.domain.words import counted
from tankplan.formats import wording
from tankplan.schemas.plan import Plan, Stop
from tankplan.schemas.rests import Rest

_NAMESPACE = "http://www.topografix.com/GPX/1/1"
_MAX_NAMED = 5


def plan_as_gpx(plan: Plan) -> bytes:
    """Fallbacks are only described: a sat-nav would route through them if they were waypoints."""
    gpx = Element("gpx", version="1.1", creator="Tankplan", xmlns=_NAMESPACE)
    summary = f"{counted(len(plan.stops), 'stop')} for {wording.words(plan).fuel_name}"
    notes = [_rest(plan, own) for own in plan.rests if own.lat is None]
    warnings = " ".join([*notes, *(warning.message for warning in plan.warnings)])
    _add_texts(SubElement(gpx, "metadata"), name=summary, desc=warnings)

    unplaced = []
    for number, own in wording.on_the_map(plan):
        if own.lat is None or own.lon is None:
            # A path of nodes has no position between its stations, so the summary names such rests.
            unplaced += [own.station_id] if isinstance(own, Stop) else []
            continue
        # GPX's longitudes stop short of 180.
        lon = -180 if round(own.lon, 6) == 180 else own.lon
        point = SubElement(gpx, "wpt", lat=f"{own.lat:.6f}", lon=f"{lon:.6f}")
        if isinstance(own, Stop):
            name = f"{number}. {own.name or own.brand or own.station_id}"
            texts = {"cmt": own.instruction, "desc": _description(plan, own)}
            _add_texts(point, name=name, **texts, sym="Gas Station", type="fuel")
        else:
            _add_texts(
                point, name=wording.rest(own), desc=_rest(plan, own), sym="Parking Area", type=own.kind
            )
    if unplaced:
        more = f" and {len(unplaced) - _MAX_NAMED} more" if len(unplaced) > _MAX_NAMED else ""
        problem = invalid(
            "/path",
            f"GPX needs a position for every stop, and there is none for {', '.join(unplaced[:_MAX_NAMED])}"
            f"{more}. Store these stations with lat and lon, or ask for JSON or GeoJSON.",
        )
        raise problem.of_trip(plan.id)
    indent(gpx)
    document: bytes = tostring(gpx, encoding="utf-8", xml_declaration=True)
    return document + b"\n"


def _add_texts(parent: Element, **texts: str) -> None:
    """GPX fixes the order of an element's children: it is that of the arguments."""
    for tag, text in texts.items():
        if text:
            SubElement(parent, tag).text = wording.printable(text)


def _rest(plan: Plan, rest: Rest) -> str:
    return f"{wording.rest(rest)}, {wording.words(plan).place(rest.km)}: {wording.rest_place(rest)}."


def _description(plan: Plan, stop: Stop) -> str:
    words = wording.words(plan)
    assumed = "an assumed " if stop.price_source == "assumed" else ""
    price = f"Price: {assumed}{wording.money(plan, stop.price * words.unit_size, 3)}/{words.unit}."
    sentences = (
        f"{stop.instruction}.",
        f"{wording.station(stop)}, {words.place(stop.km)}, for {words.fuel_name}.",
        wording.outlet(stop),
        price if wording.has_prices(plan) else "",
        *wording.contract(plan, stop),
        f"{stop.address}." if stop.address else "",
        wording.wait(stop.wait),
        wording.fallback(plan, stop),
    )
    return " ".join(filter(None, sentences))
