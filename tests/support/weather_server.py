"""A stand-in for Open-Meteo on the loopback, which keeps to its published parameters."""

import json
import threading
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

PARAMETERS = {"latitude", "longitude", "hourly", "start_date", "end_date", "timezone", "apikey"}
STILL = {"temperature_2m": 20.0, "wind_speed_10m": 0.0, "wind_direction_10m": 0, "precipitation": 0.0}


class WeatherServer(ThreadingHTTPServer):
    """`weather(lon, lat, time)` gives what differs from `STILL`. A `reply` of (status, body) replaces it."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.weather, self.reply, self.drips = lambda lon, lat, time: {}, None, False
        self.asked, self.closing = [], threading.Event()

    def forecast(self, path, query):
        if path != "/v1/forecast" or query.keys() - PARAMETERS or query["timezone"] != "GMT":
            return 400, b'{"error": true, "reason": "Unknown parameter"}'
        first, last = (datetime.fromisoformat(query[name]) for name in ("start_date", "end_date"))
        times = [first + timedelta(hours=hour) for hour in range(24 * ((last - first).days + 1))]
        places = []
        for lon, lat in zip(query["longitude"].split(","), query["latitude"].split(","), strict=True):
            rows = [STILL | self.weather(float(lon), float(lat), time) for time in times]
            hourly = {name: [row[name] for row in rows] for name in query["hourly"].split(",")}
            places.append({"hourly": {"time": [f"{time:%Y-%m-%dT%H:%M}" for time in times], **hourly}})
        return 200, json.dumps(places if len(places) > 1 else places[0]).encode()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        query = {name: value for name, (value,) in parse_qs(address.query).items()}
        server.asked.append(query)
        status, body = server.reply or server.forecast(address.path, query)
        with suppress(OSError):
            self.send_response(status)
            self.end_headers()
            while server.drips and not server.closing.wait(0.02):
                self.wfile.write(b" ")
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def weather_server():
    with WeatherServer() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
