// One station of the catalogue: its prices and waits, to see and to change.

import * as api from "../api.js";
import { byId, el, fill } from "../dom.js";
import { state } from "../planning.js";
import { asProblem } from "../problem.js";
import { plainWords } from "../views/plain-words.js";
import { stationNotes } from "../views/station-notes.js";
import * as say from "../words.js";
import { closuresOf, hoursOf } from "./hours.js";
import { outletSection } from "./outlets.js";
import { priceSection } from "./price.js";
import { breakField, ruleChoice } from "./rules.js";
import { stallSection } from "./stalls.js";
import { waitSection } from "./wait.js";

const dialog = byId("station-dialog");
const body = byId("station-body");
let changed;
// An answer for a station that is no longer the one shown is dropped.
let asked = 0;
let shownId;
// What has been typed and not saved, by fuel and field, for as long as the dialog is open.
const unsaved = new Map();

export const onStationChange = (listener) => (changed = listener);

const facts = (station, fuel) =>
  [
    station.id,
    station.brand,
    station.address,
    say.position(station),
    hoursOf(station, fuel),
    station.unavailable && `Not offered: ${station.unavailable}`,
    ...closuresOf(station, fuel),
  ]
    .filter(Boolean)
    .join(" · ");

/** Says what the trip on screen makes of the station. */
export function drawVerdict() {
  const station = state.path && [...state.path.stations, ...state.path.leftOut].find((own) => own.station_id === shownId);
  fill(byId("station-verdict"), station && stationNotes(station, state.trip).join(". "));
}

async function load(id, fuel, focusOn) {
  const mine = ++asked;
  fill(byId("station-saved"));
  const save = async (request, message, kind) => {
    const focused = document.activeElement.id;
    fill(byId("station-saved"));
    await request;
    for (const input of body.querySelectorAll(`.edit.${kind} input`)) unsaved.delete(`${fuel} ${input.name}`);
    changed();
    if (mine !== asked) return;
    await load(id, fuel, focused);
    fill(byId("station-saved"), message);
  };
  try {
    const [station] = await api.stations([id]);
    const wait = station?.fuels.includes(fuel) && (await api.wait(id, fuel));
    if (mine !== asked) return;
    if (!station)
      return void fill(
        body,
        el("p", {}, "This station is not in the catalogue: its price and its wait come with the trip."),
      );

    const option = (value) => {
      const price = station.prices[value];
      const note = price
        ? say.price(price.amount, price.currency, value)
        : station.fuels.includes(value)
          ? "no price"
          : "not sold";
      return el("option", { value, selected: value === fuel }, `${say.FUELS[value].name}: ${note}`);
    };
    const fuels = [...new Set([...station.fuels, ...Object.keys(say.FUELS)])];
    const choice = el(
      "select",
      { id: "station-fuel", onchange: () => load(id, choice.value, choice.id) },
      fuels.map(option),
    );
    fill(byId("station-facts"), facts(station, fuel));
    fill(
      body,
      el("label", {}, "Fuel", choice),
      priceSection(station, fuel, save),
      outletSection(station, fuel),
      stallSection(station, fuel),
      wait && waitSection(id, fuel, wait, save),
    );
    for (const input of body.querySelectorAll("input")) {
      input.value = unsaved.get(`${fuel} ${input.name}`) ?? input.value;
      input.oninput = () => unsaved.set(`${fuel} ${input.name}`, input.value);
    }
    if (focusOn) byId(focusOn)?.focus();
  } catch (error) {
    fill(body, el("p", { class: "fault", role: "alert" }, plainWords(asProblem(error).detail)));
  }
}

/** `place` is a stop, a fallback or a station on the path. */
export function openStation(place, fuel) {
  fill(byId("station-title"), say.stationName(place));
  fill(byId("station-facts"), place.station_id);
  fill(byId("station-rule"), "On this trip", ruleChoice(place.station_id));
  fill(byId("station-break"), "Break here, min", breakField(place.station_id));
  fill(body);
  unsaved.clear();
  shownId = place.station_id;
  drawVerdict();
  const opener = document.activeElement;
  const card = opener.closest("[id]");
  dialog.showModal();
  // A saved change redraws the plan, and with it the button that the keyboard should return to.
  dialog.onclose = () => {
    if (!opener.isConnected)
      (card?.querySelector(`[data-station="${CSS.escape(place.station_id)}"]`) ?? byId("results")).focus();
  };
  load(place.station_id, fuel);
}

export const stationButton = (place, fuel) =>
  el(
    "button",
    {
      type: "button",
      class: "link",
      "data-station": place.station_id,
      onclick: () => openStation(place, fuel),
    },
    el("bdi", {}, say.stationName(place)),
  );
