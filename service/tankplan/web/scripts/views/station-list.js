// The path's stations as a table: the way to them without a mouse.

import { pointsAt } from "../cursor.js";
import { byId, el, fill } from "../dom.js";
import { stationButton } from "../station/dialog.js";
import { distanceUnit, placeWord } from "../units.js";
import * as say from "../words.js";
import { leftOutSwatch, priceOf, swatch } from "./prices.js";
import { stationNotes, stopNumber } from "./station-notes.js";

const MOST_ROWS = 300;
const card = byId("station-list");
const search = card.querySelector("input");
let shown;
let stops;
let trip;

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function drawRows() {
  const wanted = plain(search.value.trim());
  const all = [...shown.stations, ...shown.leftOut].sort((a, b) => a.km - b.km);
  const found = all.filter(({ name, brand, station_id: id }) =>
    plain([name, brand, id].join(" ")).includes(wanted),
  );
  const row = (station) =>
    el(
      "tr",
      { class: stopNumber(station, stops) > 0 && "is-stop", ...pointsAt(station.km) },
      el(
        "td",
        {},
        stopNumber(station, stops) > 0 && el("b", { class: "badge" }, `Stop ${stopNumber(station, stops)}`),
        stationButton(station, shown.fuel),
        " ",
        el("small", {}, station.station_id),
        stationNotes(station, trip).map((note) => el("small", { class: "verdict" }, note)),
      ),
      el("td", {}, say.number(station.km / distanceUnit().size, 1, 1)),
      el(
        "td",
        {},
        station.reason ? ["left out", leftOutSwatch()] : [priceOf(station, shown.fuel), swatch(station.tone)],
      ),
    );
  const listed = found.filter((station, index) => index < MOST_ROWS || stopNumber(station, stops));
  fill(card.querySelector("tbody"), listed.map(row));
  fill(
    card.querySelector(".note"),
    found.length > MOST_ROWS &&
      `These are the first ${MOST_ROWS} of ${say.number(found.length)}. Search to see others.`,
  );
}

export function drawStationList(prices, planStops, planTrip) {
  card.hidden = !prices?.stations.length && !prices?.leftOut.length;
  if (card.hidden) return;
  [shown, stops, trip] = [prices, planStops, planTrip];
  fill(byId("station-place"), placeWord());
  fill(
    card.querySelector("summary"),
    `${say.counted(prices.stations.length, "station")} along the route`,
    prices.leftOut.length > 0 && `, and ${say.number(prices.leftOut.length)} left out`,
  );
  drawRows();
}

search.addEventListener("input", drawRows);
