// The route on a map, with its stops, its other stations and any gap.

import { followCursor, pointAt } from "../cursor.js";
import { byId, el, toast } from "../dom.js";
import { place as onPath } from "../measures.js";
import { openStation } from "../station/dialog.js";
import { colour } from "../theme.js";
import { unitSystem } from "../units.js";
import { priceOf } from "../views/prices.js";
import { stationNotes } from "../views/station-notes.js";
import * as say from "../words.js";
import { addBackdrop } from "./backdrop.js";
import { drawLabels } from "./labels.js";
import { spreadPins } from "./pins.js";

let map;
let layers;
let scale;
let shown = {};
let towns = [];
let pins = [];

function relabel() {
  if (!map.getSize().x) return;
  spreadPins(map, layers.stems, pins);
  const taken = pins.map(({ marker }) => marker.getLatLng());
  drawLabels(map, layers.labels, { line: shown.path.line, towns, pins: taken });
}

export const stroke = (points, className) => L.polyline(points, { className, interactive: false });
export const icon = (html, size, className = "") => L.divIcon({ html, className, iconSize: [size, size] });

function createMap() {
  map = L.map(byId("map"), {
    zoomSnap: 0.25,
    minZoom: 2,
    maxZoom: 18,
    scrollWheelZoom: false,
    zoomAnimation: false,
    trackResize: false,
  });
  map.attributionControl.setPrefix("Leaflet");
  map.createPane("stations").style.zIndex = 450;
  map.createPane("labels").style.zIndex = 440;
  map.getPane("labels").ariaHidden = "true";
  const group = () => L.layerGroup().addTo(map);
  layers = Object.fromEntries(
    ["road", "stations", "plan", "stems", "labels", "cursor"].map((name) => [name, group()]),
  );
  layers.dots = L.canvas({ pane: "stations", tolerance: 4 });

  // The wheel scrolls the page until the map has been clicked.
  map.on({
    focus: () => map.scrollWheelZoom.enable(),
    blur: () => map.scrollWheelZoom.disable(),
    moveend: relabel,
  });
  new ResizeObserver(() => byId("map").offsetParent && map.invalidateSize()).observe(byId("map"));
  followCursor((km) => {
    layers.cursor.clearLayers();
    if (km === null || byId("map").hidden) return;
    L.marker(shown.path.line.at(km), {
      icon: icon("", 32, "cursor"),
      interactive: false,
      keyboard: false,
    }).addTo(layers.cursor);
  });
  addBackdrop(map).then(
    (named) => {
      towns = named;
      relabel();
    },
    () => toast("The map's background could not be loaded."),
  );
}

/** Leaflet would read a string as HTML, so the tooltip is an element. */
function asStation(layer, station, details) {
  return layer
    .bindTooltip(
      () =>
        el(
          "div",
          {},
          el("b", {}, say.stationName(station)),
          el("small", {}, `${onPath(station.km)} · ${details}`),
        ),
      { direction: "top", offset: [0, -8] },
    )
    .on({
      click: () => openStation(station, shown.prices.fuel),
      mouseover: () => pointAt(station.km),
      mouseout: () => pointAt(null),
    });
}

function drawRoad({ line }) {
  const points = line.between(-Infinity, Infinity);
  layers.road.clearLayers().addLayer(stroke(points, "road-casing")).addLayer(stroke(points, "road"));
}

function drawStations({ path, trip, prices }) {
  const style = {
    renderer: layers.dots,
    radius: prices.stations.length > 250 ? 3.5 : 4.5,
    color: colour("card"),
    weight: 1,
    fillOpacity: 1,
  };
  layers.stations.clearLayers();
  for (const station of prices.leftOut) {
    const hollow = { radius: 3, color: colour("muted"), fillColor: colour("card") };
    const dot = L.circleMarker(path.line.place(station), { ...style, ...hollow });
    asStation(dot, station, stationNotes(station, trip).join(" · ")).addTo(layers.stations);
  }
  // The cheapest are drawn last, on top.
  for (const station of prices.stations.toSorted((a, b) => (b.comparable ?? 1e9) - (a.comparable ?? 1e9))) {
    const dot = L.circleMarker(path.line.place(station), { ...style, fillColor: colour(station.tone) });
    const details = [priceOf(station, prices.fuel), ...stationNotes(station, trip)];
    asStation(dot, station, details.join(" · ")).addTo(layers.stations);
  }
}

function drawPlan({ path: { line, lengthKm }, prices, stops, startKm }) {
  const add = (layer) => layer.addTo(layers.plan);
  const end = (km, letter) => {
    const [place, sign] = [line.at(km), icon(el("span", { class: "pin end" }, letter), 22)];
    return { place, marker: add(L.marker(place, { icon: sign, interactive: false, keyboard: false })) };
  };
  layers.plan.clearLayers();
  pins = [end(startKm, "A"), end(lengthKm, "B")];
  if (startKm) add(stroke(line.between(0, startKm), "behind"));
  stops.forEach((stop, index) => {
    const place = line.place(stop);
    const pin = L.marker(place, {
      icon: icon(el("span", { class: "pin" }, index + 1), 28),
      zIndexOffset: 500,
    });
    pins.push({ place, marker: pin });
    add(asStation(pin, stop, stop.instruction));
    pin.on("keypress", ({ originalEvent }) => {
      if (!["Enter", " "].includes(originalEvent.key)) return;
      originalEvent.preventDefault();
      pin.fire("click");
    });
    pin.getElement().dataset.station = stop.station_id;
    pin.getElement().ariaLabel = `Stop ${index + 1}: ${say.stationName(stop)}`;
  });
}

function drawGap({ path: { line }, gap }) {
  const points = line.between(gap.from_km, gap.to_km);
  const km = gap.runs_dry_at_km ?? gap.reserve_reached_at_km;
  const text = `${gap.runs_dry_at_km == null ? "Too low from" : "Runs dry at"} ${onPath(km)}`;
  // The words go across the road, so that they do not hide the gap.
  const near = (gap.to_km - gap.from_km) / 4;
  const heading = map.project(line.at(km + near), 10).subtract(map.project(line.at(km - near), 10));
  // On a narrow map the words need the side with more room.
  const onTheLeft = map.latLngToContainerPoint(line.at(km)).x > map.getSize().x / 2;
  const above = heading.x * heading.y > 0 !== onTheLeft;
  const flag = el(
    "span",
    { class: `flag ${above ? "above" : "below"} ${onTheLeft ? "left" : "right"}` },
    text,
  );
  stroke(points, "gap").addTo(layers.plan);
  L.marker(line.at(km), {
    icon: icon(flag, 16, "dry"),
    interactive: false,
    keyboard: false,
    zIndexOffset: 900,
  }).addTo(layers.plan);
}

/** Shows the whole route, or a gap with as much road again on either side. */
function frame({ path: { line }, gap }) {
  const span = gap && Math.max(gap.to_km - gap.from_km, 10);
  const points = gap ? line.between(gap.from_km - span, gap.to_km + span) : line.between(-Infinity, Infinity);
  map.fitBounds(points, { padding: [58, 30], maxZoom: 15, animate: false });
}

export function drawMap(view) {
  const before = shown;
  shown = { ...view, ink: colour("ink") };
  if (!map) createMap();
  map.invalidateSize();
  const metric = unitSystem() === "metric";
  if (scale?.options.metric !== metric) {
    scale?.remove();
    scale = L.control.scale({ metric, imperial: !metric }).addTo(map);
  }
  const isNewRoad = view.path.line !== before.path?.line;
  if (isNewRoad || JSON.stringify(view.gap) !== JSON.stringify(before.gap)) frame(view);
  if (isNewRoad) drawRoad(view.path);
  if (view.prices !== before.prices || shown.ink !== before.ink) drawStations(view);
  drawPlan(view);
  if (view.gap) drawGap(view);
  relabel();
}
