// The form as a trip. What the form has no field for, and any field left alone, stays as it was loaded.

import { byId, el, fill } from "../dom.js";
import { Problem } from "../problem.js";
import { KINDS } from "../typed.js";
import { FUELS } from "../words.js";
import { fields, kindOf as kind } from "./fields.js";
import { gaugeReading, showGauge, watchGauge } from "./gauge.js";
import { showUnitNames } from "./measured.js";
import { showPlaceholders } from "./placeholders.js";
import * as trips from "./trip-changes.js";
import { preferredUnits, showUnits } from "./unit-choice.js";
import { knownVehicle, learnVehicle, showVehicle, vehicleFaults, vehicleName } from "./vehicles.js";

const form = byId("trip");
const slider = byId("weight");
const field = (pointer) => form.elements.namedItem(pointer);
const steps = (pointer) => pointer.split("/").slice(1);

const STARTER = { path: {}, vehicle: "lpg-car", tank: { fuel: "lpg", level: "50%" } };
const DEFAULTS = { "/preferences/wait_weight": 0.4 };
const OF_ONE_PATH = [
  "/path/start_km",
  "/preferences/must_stop_at",
  "/preferences/avoid",
  "/schedule/max_trip_minutes",
  "/schedule/arrive_by",
  "/schedule/breaks",
];
const OF_ONE_FUEL = ["amount", "consumption", "price", "pumpPrice", "worth", "discounts"];
const EITHER_OR = [
  ["/schedule/arrive_by", "/schedule/max_trip_minutes"],
  ["/schedule/motorway_speed_kmh", "/schedule/speed_factor"],
];

let loaded;
let loadedTexts;
/** The trip before any of `amend`, and the settings of its last plan. */
let opened;
let settings;

function put(trip, pointer, value) {
  const names = steps(pointer);
  const last = names.pop();
  if (value !== undefined) {
    names.reduce((node, name) => (node[name] = Object(node[name] ?? {})), trip)[last] = value;
    return;
  }
  const parent = names.reduce((node, name) => node?.[name], trip);
  if (parent?.constructor !== Object || !(last in parent)) return;
  delete parent[last];
  // An empty `weather` or `driving_hours` would still say something.
  if (!Object.keys(parent).length && names.length && !/^(path|tank)$/.test(names.join("/")))
    put(trip, `/${names.join("/")}`, undefined);
}

/** Whether a field counts, which some do only while another is set, or is empty. */
function applies({ dataset: { ifSet, ifEmpty } }) {
  return !(ifSet && !field(ifSet).value) && !(ifEmpty && field(ifEmpty).value);
}

/** `unread` has the texts that are in `errors` and not in the trip. Of a list, those are only the bad lines. */
function withEdits(base) {
  const trip = structuredClone(base);
  const errors = [];
  const unread = {};
  for (const input of fields) {
    if (input.validity.badInput) {
      errors.push({ pointer: input.name, message: "Complete it, or clear it" });
      unread[input.name] = "";
    }
    if (!applies(input)) put(trip, input.name, undefined);
    if (!applies(input) || input.value === loadedTexts.get(input)) continue;
    const faultIn = (text) => {
      try {
        put(trip, input.name, text.trim() ? kind(input).parse(text) : undefined);
      } catch (error) {
        return error.message;
      }
    };
    const fault = faultIn(input.value);
    if (!fault) continue;
    if (input.type !== "textarea") {
      errors.push({ pointer: input.name, message: fault });
      unread[input.name] = input.value;
      continue;
    }
    const lines = KINDS.list.parse(input.value);
    const bad = lines.filter(faultIn);
    errors.push({ pointer: input.name, message: bad.length ? `“${bad[0]}”: ${faultIn(bad[0])}` : fault });
    const isRestBad = faultIn(lines.filter((line) => !bad.includes(line)).join("\n"));
    if (isRestBad) faultIn("");
    unread[input.name] = (isRestBad ? lines : bad).join("\n");
  }
  return { trip, errors, unread };
}

/** All that `loadTrip` needs to bring the form back as it is. */
export function snapshot() {
  const { trip, unread } = withEdits(loaded);
  return { trip, unread, sample: isSample() };
}

function showDependents() {
  const fuel = field("/tank/fuel").value;
  showUnitNames(form, fuel);
  showVehicle(loaded.vehicle);
  showGauge();
  showPlaceholders(fields, (input, value) => kind(input).write(value), knownVehicle(loaded.vehicle), settings);
  for (const input of fields) {
    const part = input.closest("[data-battery]");
    if (part) part.hidden = !input.value && part.dataset.battery !== String(fuel === "electricity");
    if (input.dataset.ifSet || input.dataset.ifEmpty) input.closest("label").hidden = !applies(input);
  }
  slider.disabled = (field("/preferences/method").value || settings?.method) === "value_of_time";
  fill(byId("weight-value"), slider.disabled ? "not used" : `${Math.round(100 * slider.value)}%`);

  // What is folded away still shapes the plan, so each fold says what it holds.
  const name = vehicleName(loaded.vehicle) || (FUELS[fuel]?.name ?? "Fuel");
  fill(byId("vehicle"), `${name}, with ${field("/tank/level").value || "?"}`);
  for (const fold of form.querySelectorAll("details")) {
    const set = fields.filter(
      (input) => fold.contains(input) && input.value.trim() && applies(input) && input.name !== "/tank/fuel",
    );
    fill(fold.querySelector("summary small"), set.length > 0 && `${set.length} set`);
  }
}

/** Whether the vehicle is the page's own invention, which the user has not touched. */
export const isSample = () => !byId("sample").hidden;

function offerToo(select, value) {
  select.querySelector("[data-loaded]")?.remove();
  if (![...select.options].some((option) => option.value === value))
    select.append(el("option", { value, "data-loaded": true }, select.dataset.other ?? value));
}

export function loadTrip(given, { sample = false, unread = {} } = {}) {
  const trip = trips.forTheForm(given, preferredUnits());
  loaded = opened = trip;
  settings = undefined;
  byId("sample").hidden = !sample;
  showUnits(trip.units);
  // The other fields' units depend on it.
  field("/tank/fuel").value = trip.tank.fuel;
  loadedTexts = new Map();
  for (const input of fields) {
    const value = steps(input.name).reduce((node, name) => node?.[name], trip) ?? DEFAULTS[input.name];
    const text = value == null ? "" : kind(input).write(value);
    if (input.validity.badInput && input.name in unread) {
      loadedTexts.set(input, text);
      continue;
    }
    // A trip file may have a value that is not among the options, such as a wind from 200°.
    if (input.type === "select-one" && input.name !== "/tank/fuel") offerToo(input, text);
    input.value = text;
    loadedTexts.set(input, input.value);
    if (unread[input.name])
      input.value = [input.type === "textarea" && text, unread[input.name]].filter(Boolean).join("\n");
  }
  showDependents();
}

/** For an example that came back from an address with the user's changes already in it. */
export const setOpened = (example) => (opened = trips.forTheForm(example, loaded.units));

/** Changes more of the trip than one field does. */
export function amend(change, { sample = isSample() } = {}) {
  const first = opened;
  const { trip, unread } = withEdits(loaded);
  loadTrip(change(trip), { sample, unread });
  opened = first;
}

/** With null, the trip goes on with the vehicle's figures as its own. */
export function setVehicle(vehicle) {
  const chosen = vehicle && { id: vehicle.id, fuel: vehicle.tank.fuel, level: gaugeReading() };
  amend((trip) => (chosen ? trips.withVehicle(trip, chosen) : trips.withoutVehicle(trip)), { sample: false });
  if (!vehicle) field("/tank/capacity").closest("details").open = true;
}

/** A vehicle gives way to the generic one of the new fuel. A trip's own figures stay as they read. */
function onFuelChange() {
  const fuel = field("/tank/fuel").value;
  if (!loaded.vehicle) {
    for (const input of fields) if (input.value && OF_ONE_FUEL.includes(input.dataset.kind)) loadedTexts.delete(input);
    return;
  }
  const chosen = { id: trips.GENERIC_VEHICLES[fuel], fuel, level: gaugeReading() };
  field("/tank/fuel").value = loaded.tank.fuel;
  amend((trip) => trips.withVehicle(trip, chosen));
  nameVehicle();
}

export const nameVehicle = () => learnVehicle(loaded.vehicle, { quietly: true }).then(showDependents);

/** Shows what the service made of what the form left open. */
export function showSettled(plan) {
  settings = plan.settings;
  if (slider.value === loadedTexts.get(slider) && loaded.preferences?.wait_weight == null) {
    const weight = knownVehicle(loaded.vehicle)?.preferences?.wait_weight;
    if (weight != null) loadedTexts.set(slider, (slider.value = String(weight)));
  }
  showDependents();
  showGauge(plan.fuel_levels[0][1] / settings.capacity);
}

export function readTrip() {
  const { trip, errors } = withEdits(loaded);
  errors.unshift(...vehicleFaults());
  if (errors.length) throw new Problem({ code: "invalid_request", detail: errors[0].message, errors });
  return trips.asRequest(trip);
}

/** Whether the path came from a file or an example, and not from From and To. */
export const hasOwnLine = () => ["nodes", "route_id", "polyline", "geojson"].some((kind) => loaded.path?.[kind]);

/** Puts the vehicle on another path. With `afresh`, only what the user typed comes along. */
export function changePath(path, { afresh }) {
  const { trip: edited, unread } = withEdits(loaded);
  const trip = afresh ? trips.changesTo(opened, edited) : edited;
  delete trip.previous;
  trip.path = { ...path, corridor_km: trip.path?.corridor_km };
  const places = loaded.path?.places ?? loaded.path?.waypoints;
  const ends = (all) => JSON.stringify([all?.[0], all?.at(-1)]);
  if (hasOwnLine()) {
    OF_ONE_PATH.forEach((pointer) => put(trip, pointer, undefined));
    if (Array.isArray(trip.weather)) delete trip.weather;
  } else if (places && ends(places) !== ends(path.places)) {
    // A corrected name is still the same day's drive, with its deadline and its breaks, but not its stations.
    ["/preferences/must_stop_at", "/preferences/avoid"].forEach((pointer) => put(trip, pointer, undefined));
    const breaks = [trip.schedule?.breaks ?? []].flat().filter((own) => !own?.station_id);
    put(trip, "/schedule/breaks", breaks.length ? breaks : undefined);
  }
  loadTrip(trip, { sample: (afresh && !edited.vehicle) || isSample(), unread });
  if (!knownVehicle(trip.vehicle)) nameVehicle();
}

/** A route's own timings win over the speed. */
export function showTimed(isTimed) {
  field("/schedule/average_speed_kmh").dataset.default = isTimed ? "" : "80";
  showDependents();
}

export const routeId = () => loaded.path.route_id;

export const loadStarter = () => loadTrip(STARTER, { sample: true });

export const submit = () => form.requestSubmit();

export function setField(pointer, value) {
  field(pointer).value = value;
  submit();
}

const listed = (pointer) => KINDS.list.parse(field(pointer).value);

export const isListed = (pointer, item) => listed(pointer).includes(item);

/** Takes `item` out of the lists `among`, and puts it in the one at `pointer`, if that is among them. */
export function listOnlyIn(pointer, among, item) {
  for (const list of among) {
    const others = listed(list).filter((other) => other !== item);
    field(list).value = KINDS.list.write(list === pointer ? [...others, item] : others);
  }
  form.dispatchEvent(new Event("change"));
}

const isBreakAt = (id) => (line) => line.replace(/\s*[=:][^=:]*$/, "") === `at ${id}`;

/** The minutes of the trip's break at a station, as typed. */
export const breakAt = (id) => listed("/schedule/breaks").find(isBreakAt(id))?.split(/[=:]/).at(-1).trim() ?? "";

export function setBreakAt(id, minutes) {
  const others = listed("/schedule/breaks").filter((line) => !isBreakAt(id)(line));
  field("/schedule/breaks").value = KINDS.list.write(minutes ? [...others, `at ${id} = ${minutes}`] : others);
  form.dispatchEvent(new Event("change"));
}

export function watchForm({ onChange, onWeight }) {
  fill(
    field("/tank/fuel"),
    Object.entries(FUELS).map(([value, { name }]) => el("option", { value }, name)),
  );
  form
    .querySelectorAll("input[data-kind]:not([data-kind=time], [data-kind=code], [data-kind=level], [inputmode])")
    .forEach((input) => (input.inputMode = "decimal"));
  watchGauge();
  field("/tank/fuel").addEventListener("change", onFuelChange);
  for (const type of ["change", "submit"]) {
    form.addEventListener(type, (event) => {
      event.preventDefault();
      if (event.target.matches('[name^="/tank/"]:not(#level)')) byId("sample").hidden = true;
      const rivals = EITHER_OR.find((pair) => pair.includes(event.target.name));
      if (rivals && event.target.value) field(rivals.find((other) => other !== event.target.name)).value = "";
      showDependents();
      onChange(event);
    });
  }
  slider.addEventListener("input", () => {
    slider.value = Number(slider.value).toFixed(2);
    showDependents();
    onWeight(Number(slider.value));
  });
}
