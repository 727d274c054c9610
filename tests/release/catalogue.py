"""The commands and requests that fill a release's database, with made-up stations along made-up roads."""

import json
import math
from datetime import UTC, datetime, timedelta
from itertools import pairwise

# Corners as [lon, lat]. `north` crosses from Italy's feed into France's.
ROADS = {
    "north": [(11.3, 44.5), (9.7, 45.05), (7.7, 45.1), (5.9, 45.55), (4.9, 45.75), (5.0, 47.3)],
    "spain": [(-3.7, 40.45), (-3.7, 42.3), (-2.0, 42.8)],
    "plains": [(-90.2, 38.7), (-86.2, 39.8), (-83.0, 40.0)],
    "own": [(14.4, 50.1), (16.6, 49.2), (17.1, 48.2), (19.0, 47.5)],
}
BRANDS = ("Alfa", "Beta", "Gamma")
HOURS = ("24/7", "Mo-Sa 06:00-22:00", "Mo-Fr 07:30-12:30,15:00-19:30; Sa 08:00-13:00", "18:00-03:00")
PRICES = {"lpg": 0.75, "diesel": 1.7, "petrol": 1.8, "cng": 1.4, "e85": 0.9, "electricity": 0.55}
FEED_DAY = datetime(2025, 3, 10, tzinfo=UTC)


def point_on(road, share):
    """[lon, lat] at a share of the way. Each stretch between two corners has an equal share, and winds."""
    stretches = list(pairwise(ROADS[road]))
    index = min(int(share * len(stretches)), len(stretches) - 1)
    ((lon, lat), (next_lon, next_lat)), part = stretches[index], share * len(stretches) - index
    bend = 0.02 * math.sin(60 * share)
    return [round(lon + (next_lon - lon) * part + bend, 5), round(lat + (next_lat - lat) * part - bend, 5)]


def line(road, points=800):
    return {"type": "LineString", "coordinates": [point_on(road, n / points) for n in range(points + 1)]}


def sites(random, road, count, first=0.0, last=1.0):
    """Yields a number from 1, a longitude and a latitude, up to about 2 km off the road."""
    for number in range(1, count + 1):
        lon, lat = point_on(road, first + (last - first) * (number - random.random()) / count)
        yield (
            number,
            round(lon + random.uniform(-0.015, 0.015), 5),
            round(lat + random.uniform(-0.015, 0.015), 5),
        )


def price(random, fuel):
    return round(PRICES[fuel] * random.uniform(0.88, 1.12), 3)


def _italy(random):
    register = ["idImpianto|Gestore|Bandiera|Tipo Impianto|Nome Impianto|Indirizzo|Comune|Provincia|Latitudine|Longitudine"]  # fmt: skip  # noqa: E501
    prices = ["idImpianto|descCarburante|prezzo|isSelf|dtComu"]
    for number, lon, lat in sites(random, "north", 24, last=0.48):
        kind = "Autostradale" if number % 6 == 0 else "Stradale"
        register.append(
            f"{number}|Rossi|{random.choice(BRANDS)}|{kind}|Sosta {number}|Via Po|Forlì|PC|{lat}|{lon}"
        )
        for grade, fuel in (("GPL", "lpg"), ("Gasolio", "diesel"), ("Benzina", "petrol"), ("Metano", "cng")):
            if fuel == "diesel" or random.random() < 0.7:
                day = "09/12/2024" if number % 11 == 0 else "09/03/2025"
                prices.append(f"{number}|{grade}|{price(random, fuel)}|1|{day} 20:30:15")
    files = {"anagrafica.csv": register, "prezzi.csv": prices}
    return {name: "\n".join(["Estrazione del 2025-03-10", *rows]) for name, rows in files.items()}


def _france(random):
    week = "".join(
        f'<jour id="{day}" ferme=""><horaire ouverture="06.30" fermeture="21.00"/></jour>'
        for day in range(1, 8)
    )
    stations = []
    for number, lon, lat in sites(random, "north", 22, first=0.52):
        inside = [f'<horaires automate-24-24="">{week}</horaires>'] if number % 3 == 0 else []
        for grade, fuel in (("GPLc", "lpg"), ("Gazole", "diesel"), ("E10", "petrol"), ("E85", "e85")):
            if fuel == "diesel" or random.random() < 0.7:
                inside.append(
                    f'<prix nom="{grade}" maj="2025-03-10 09:00:00" valeur="{price(random, fuel)}"/>'
                )
        stations.append(
            f'<pdv id="{69000000 + number}" latitude="{lat * 1e5:.0f}" longitude="{lon * 1e5:.0f}" cp="69000"'
            f' pop="{"A" if number % 7 == 0 else "R"}"><adresse>{number} rue de l\'Été</adresse>'
            f"<ville>Lyon</ville>{''.join(inside)}</pdv>"
        )
    return '<?xml version="1.0" encoding="UTF-8"?>\n<pdv_liste>\n' + "\n".join(stations) + "\n</pdv_liste>\n"


def _spain(random):
    stations = [
        {
            "IDEESS": str(number),
            "C.P.": "09001",
            "Dirección": f"CALLE ALTA, {number}",
            "Municipio": "Burgos",
            "Rótulo": random.choice(BRANDS).upper(),
            "Horario": random.choice(["L-D: 24H", "L-V: 06:00-22:00; S: 08:00-14:00"]),
            "Margen": "D",
            "Tipo Venta": "R" if number == 5 else "P",
            **{
                name: str(value).replace(".", ",")
                for name, value in {
                    "Latitud": lat,
                    "Longitud (WGS84)": lon,
                    "Precio Gases licuados del petróleo": price(random, "lpg"),
                    "Precio Gasoleo A": price(random, "diesel"),
                }.items()
            },
        }
        for number, lon, lat in sites(random, "spain", 14)
    ]
    return json.dumps(
        {"Fecha": "10/03/2025 12:00:00", "ListaEESSPrecio": stations, "ResultadoConsulta": "OK"}
    )


def _afdc(random):
    stations = [
        {
            "id": number,
            "fuel_type_code": "LPG" if number % 2 else "E85",
            "station_name": f"Depot {number}",
            "status_code": "T" if number == 7 else "E",
            "access_code": "private" if number == 4 else "public",
            "access_days_time": random.choice(["24 hours daily", "6am-10pm daily"]),
            "state": "IN",
            "latitude": lat,
            "longitude": lon,
            "updated_at": "2025-03-10T03:00:00Z",
        }
        for number, lon, lat in sites(random, "plains", 20)
    ]
    return json.dumps({"total_results": len(stations), "fuel_stations": stations})


def _openstreetmap(random):
    tags = {"amenity": "fuel", "fuel:lpg": "yes", "fuel:diesel": "yes"}
    elements = [
        {
            "type": "node",
            "id": n,
            "lat": lat,
            "lon": lon,
            "tags": tags | {"opening_hours": random.choice(HOURS)},
        }
        for n, lon, lat in sites(random, "own", 6)
    ]
    return json.dumps({"osm3s": {"timestamp_osm_base": "2025-03-10T00:00:00Z"}, "elements": elements})


def _own_table(random):
    rows = ["id;name;brand;lat;lon;lpg;diesel;electricity;date;hours;wait;status"]
    for number, lon, lat in sites(random, "own", 20):
        figures = [lat, lon, *(price(random, fuel) for fuel in ("lpg", "diesel", "electricity"))]
        cells = [
            f"own:{number};Čerpací stanice {number};{random.choice(BRANDS)}",
            *(str(figure).replace(".", ",") for figure in figures),
            f"0{random.randint(4, 9)}/03/2025 08:00",
            f'"{random.choice(HOURS)}"' if number % 2 else "",
            str(random.randint(1, 15)) if number % 4 == 0 else "",
            "closed" if number == 13 else "",
        ]
        rows.append(";".join(cells))
    return "\n".join(rows)


def _reports(random, station_id, fuel, count):
    """Five vans over four weeks, with long waits in the morning."""
    for number in range(count):
        moment = FEED_DAY - timedelta(minutes=random.randrange(28 * 24 * 60))
        yield {
            "report_id": f"{station_id}-{number}",
            "station_id": station_id,
            "fuel": fuel,
            "minutes": round(random.uniform(2, 6) * (4 if 6 <= moment.hour < 10 else 1), 1),
            "observed_at": moment.isoformat(),
            "vehicle_id": f"van-{number % 5}",
        }


def _track(road, points=600):
    """A recorded drive, with times."""
    marks = "".join(
        '<trkpt lon="{}" lat="{}">'.format(*point_on(road, n / points))
        + f"<time>{FEED_DAY + timedelta(seconds=27 * n):%FT%TZ}</time></trkpt>"
        for n in range(points + 1)
    )
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{marks}</trkseg></trk></gpx>'


def _edits(random):
    def dated(amount, **more):
        return {"amount": amount, "observed_at": "2025-03-10T09:00:00+01:00", **more}

    lon, lat = point_on("own", 0.505)
    depot = {
        "name": "Çamlık 'Doğu'",
        "brand": "Own",
        "lon": lon,
        "lat": lat,
        "opening_hours": "Mo-Sa 05:00-23:00",
        "prices": {"lpg": dated(17.9, currency="CZK"), "diesel": dated(36.5, currency="CZK")},
        "fuels": ["cng"],
        "unavailable_fuels": {"diesel": "out of stock"},
        "waits": {"lpg": {"membership": [6, 8, 10, 12], "non_membership": [5, 8, 10, 13]}},
    }
    yield "PUT", "depot", depot
    yield "PUT", "nowhere", {"prices": {"lpg": dated(0.7, currency="EUR")}}
    yield "PUT", "gone", {"fuels": ["lpg"], "motorway": True, "unavailable": "closed"}
    yield "DELETE", "gone", None
    yield "PUT", "it:3/prices/diesel", dated(1.499)
    yield "PUT", "it:9/prices/diesel", dated(0.31)
    yield "PUT", "osm:node/2/prices/lpg", dated(0.719, currency="EUR")
    yield "DELETE", "own:6/prices/lpg", None
    yield "DELETE", "own:8/waits/lpg", None
    for number in range(1, 23, 3):
        yield "PUT", f"it:{number}/waits/diesel", {"membership": sorted(random.sample(range(25), 4))}
        yield "PUT", f"fr:{69000000 + number}/waits/diesel", random.randint(0, 12)


def writes(random):
    """Yields exchanges with no answers yet."""
    feeds = _italy(random) | {"france.xml": _france(random), "osm.json": _openstreetmap(random)}
    yield {"command": ["import", *feeds, "--json", "--quiet", "--coverage", "whole"], "files": feeds}
    flags = (
        "--currency EUR --date-order dmy --time-zone Europe/Prague --encoding cp1250 --timeout 5 --retries 1"
    )
    files = {"own.csv": _own_table(random)}
    yield {"command": ["import", "own.csv", "--json", *flags.split()], "files": files, "encoding": "cp1250"}
    yield {"command": ["keys", "add", "fleet", "--scope", "plan,report"]}
    yield {"command": ["keys", "add", "former"]}
    yield {"command": ["keys", "revoke", "former"]}
    for text in (_spain(random), _afdc(random)):
        yield {"method": "POST", "url": "/v1/imports", "text": text}
    for method, url, body in _edits(random):
        yield {"method": method, "url": f"/v1/stations/{url}", "json": body}
    for station_id, fuel, count in (("own:3", "lpg", 150), ("own:10", "lpg", 12), ("it:14", "diesel", 60)):
        reports = list(_reports(random, station_id, fuel, count))
        reports += [reports[0], reports[1] | {"report_id": "stray", "station_id": "unknown"}]
        yield {"method": "POST", "url": "/v1/wait-reports", "json": {"reports": reports}, "key": "fleet"}
    history = [f"own:15,lpg,{random.randint(14, 22)},2025-03-0{day} 1{day}:00" for day in range(1, 10)]
    yield {
        "method": "POST",
        "url": "/v1/imports",
        "text": "\n".join(["station_id,fuel,minutes,observed_at", *history]),
    }
    for road in ROADS:
        text = _track(road) if road == "spain" else json.dumps(line(road))
        yield {"method": "POST", "url": "/v1/routes", "text": text, "key": "fleet", "road": road}
