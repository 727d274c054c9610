// @ts-check
// Where each vehicle is, and the route and the stops of the one that is chosen.

import { el, toast } from "../dom.js";
import { element } from "../elements.js";
import { Line } from "../line.js";
import { addBackdrop } from "../map/backdrop.js";
import { drawLabels } from "../map/labels.js";
import { icon, stroke } from "../map/map.js";
import { stationName } from "../words.js";
import { journeyName } from "./journey-list.js";

/** @import { JourneyWithPlan } from "tankplan-client" */
/** @import { Fleet } from "./journey-list.js" */

// With more vehicles than this, names would hide the map. Each still has a tooltip.
const MOST_NAMED = 12;

const box = element("fleet-map", HTMLElement);
/** Leaflet ships without types. @returns {any} */
const leaflet = () => Reflect.get(window, "L");

/** @type {any} */
let map;
/** @type {Record<string, any>} */
let layers;
/** @type {unknown[]} */
let towns = [];
/** @type {Line | null} */
let line = null;
/** @type {number[][]} */
let places = [];
/** @type {JourneyWithPlan | null} */
let drawn = null;
/** What the map was last fitted to. It moves only when that changes, so that it stays where the user put it. */
let framed = "";

function relabel() {
  if (!map.getSize().x) return;
  drawLabels(map, layers.labels, { line: line ?? new Line([[0, 0]], [0]), towns, pins: places });
}

function createMap() {
  const options = { zoomSnap: 0.25, minZoom: 2, maxZoom: 18, scrollWheelZoom: false, zoomAnimation: false };
  map = leaflet().map(box, options);
  map.attributionControl.setPrefix("Leaflet");
  map.createPane("labels").style.zIndex = 440;
  map.getPane("labels").ariaHidden = "true";
  layers = Object.fromEntries(
    ["route", "vehicles", "labels"].map((name) => [name, leaflet().layerGroup().addTo(map)]),
  );
  map.on({
    focus: () => map.scrollWheelZoom.enable(),
    blur: () => map.scrollWheelZoom.disable(),
    moveend: relabel,
  });
  addBackdrop(map).then(
    (named) => {
      towns = named;
      relabel();
    },
    () => toast("The map's background could not be loaded."),
  );
}

/**
 * The list has all that the markers say, so the keyboard passes them by.
 * @param {number[]} place
 * @param {unknown} sign
 * @param {string} words
 */
const marker = (place, sign, words) =>
  leaflet()
    .marker(place, { icon: sign, keyboard: false })
    .bindTooltip(el("span", {}, words), { direction: "top" });

/** @param {JourneyWithPlan | null} journey */
function drawRoute(journey) {
  layers.route.clearLayers();
  const own = (line = journey?.line ? Line.ofLength(journey.line, journey.distance_km) : null);
  if (!journey || !own) return;
  for (const kind of ["road-casing", "road"])
    stroke(own.between(-Infinity, Infinity), kind).addTo(layers.route);
  journey.plan.stops.forEach((stop, index) => {
    const sign = icon(el("span", { class: "pin" }, index + 1), 24);
    marker(own.place(stop), sign, `${stationName(stop)}: ${stop.instruction}`).addTo(layers.route);
  });
}

/** @param {Fleet} fleet */
export function drawFleetMap({ journeys, chosen, simulated, onChoice }) {
  const placed = journeys.flatMap((journey) =>
    journey.position ? { journey, place: journey.position.toReversed() } : [],
  );
  box.hidden = !placed.length;
  if (box.hidden) return;
  if (!map) createMap();
  map.invalidateSize();
  places = placed.map(({ place }) => place);
  if (chosen !== drawn) drawRoute((drawn = chosen));
  const subject = `${line && chosen ? chosen.id : "all"} ${box.clientWidth}`;
  if (subject !== framed) {
    const points = line ? line.between(-Infinity, Infinity) : places;
    map.fitBounds(points, { padding: [58, 40], maxZoom: line ? 15 : 9, animate: false });
    framed = subject;
    relabel();
  }
  layers.vehicles.clearLayers();
  for (const { journey, place } of placed) {
    const name = journeyName(journey, simulated);
    const isNamed = placed.length <= MOST_NAMED || journey.in_trouble || journey.id === chosen?.id;
    const sign = icon(
      el("span", { class: isNamed ? "name" : "unseen" }, name),
      18,
      journey.in_trouble ? "vehicle trouble" : "vehicle",
    );
    marker(place, sign, name)
      .setZIndexOffset(1000)
      .on("click", () => onChoice(journey.id))
      .addTo(layers.vehicles);
  }
}
