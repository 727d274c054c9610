// @ts-check
// The vehicle's field, and what is known of the vehicles that it has named.

import * as api from "../api.js";
import { fill } from "../dom.js";
import { element } from "../elements.js";
import { asProblem } from "../problem.js";
import { amount, FUELS } from "../words.js";
import { Combobox } from "./combobox.js";

/** @import { StoredVehicle } from "tankplan-client" */

const MOST_SUGGESTIONS = 30;
const MOST_CHOICES = 5;
const LONGEST_NAME = 200;

export const vehicleField = element("vehicle-name", HTMLInputElement);

/** @type {Map<string, StoredVehicle>} */
const known = new Map();
/** @type {string | null | undefined} */
let shownId;
let isTyping = false;
/** @type {{message: string, choices: {text: string, take: () => void}[]} | null} */
let unmatched = null;

/** @param {string | null | undefined} id */
export const knownVehicle = (id) => (id ? known.get(id) : undefined);

/** @param {string | null | undefined} id */
export const vehicleName = (id) => knownVehicle(id)?.name || id || "";

/**
 * Asks the service for a vehicle, which may have changed since. A plan will say what is wrong with an unknown one.
 * @param {unknown} id
 * @param {{quietly?: boolean}} [manner] Quietly, it does not ask for a key.
 */
export async function learnVehicle(id, { quietly = false } = {}) {
  if (!id || typeof id !== "string") return;
  try {
    known.set(id, await api.vehicle(id, { quietly }));
  } catch (error) {
    asProblem(error);
  }
}

/** @param {string | null | undefined} id */
export function showVehicle(id) {
  shownId = id;
  if (!isTyping) vehicleField.value = vehicleName(id);
  const vehicle = knownVehicle(id);
  const source = vehicle?.generic ? "Round figures: change them below." : vehicle?.source;
  fill(element("vehicle-source", HTMLElement), vehicle && `${describe(vehicle)}. `, source);
}

/** @param {StoredVehicle} vehicle */
function describe({ tank: { fuel, capacity } }) {
  return fuel
    ? `${FUELS[fuel].name}, ${typeof capacity === "number" ? amount(capacity, fuel) : capacity}`
    : "";
}

/**
 * With nothing typed, a long list of imported cars must not crowd out the generic ones.
 * @param {string} text
 */
async function suggest(text) {
  const names = text ? [text.slice(0, LONGEST_NAME)] : ["", "generic"];
  const pages = await Promise.all(names.map((name) => api.vehicles(name, MOST_SUGGESTIONS)));
  const isCut = Boolean(pages[0].next_cursor);
  /** @type {StoredVehicle[]} */
  const all = (isCut ? pages.toReversed() : pages).flatMap((page) => page.vehicles);
  const found = [...new Map(all.map((vehicle) => [vehicle.id, vehicle])).values()];
  const credit = found.find(({ source }) => source)?.source;
  return {
    options: found.map((vehicle) => ({
      text: vehicle.name || vehicle.id,
      note: describe(vehicle),
      value: vehicle,
    })),
    footnote: found.length
      ? [isCut && "Type more to narrow the list.", credit].filter(Boolean).join(" ")
      : "No vehicle has that name. Take a generic one, and enter your own figures below.",
  };
}

/** A name that is no vehicle's stays in the field, and there is no plan until it is mended. */
export const vehicleFaults = () => (unmatched ? [{ pointer: "/vehicle", ...unmatched }] : []);

/** Drops what was typed in the field. */
export function forgetTypedVehicle() {
  isTyping = false;
  unmatched = null;
}

/** @param {string} text */
const folded = (text) =>
  text
    .normalize("NFD")
    .replace(/[^\p{L}\d]/gu, "")
    .toLowerCase();

/**
 * @param {(vehicle: StoredVehicle | null) => void} onVehicle Gets null when the field is emptied.
 * @param {() => void} onFault Called when `vehicleFaults` changes, and the vehicle does not.
 */
export function watchVehicle(onVehicle, onFault) {
  /** @param {StoredVehicle | null | undefined} vehicle Undefined keeps the one that the trip has. */
  function choose(vehicle) {
    const hadFault = Boolean(unmatched);
    forgetTypedVehicle();
    if (vehicle) known.set(vehicle.id, vehicle);
    // The same vehicle again must not wipe the figures that the user has changed.
    if (vehicle !== undefined && (vehicle?.id ?? null) !== (shownId ?? null)) return onVehicle(vehicle);
    showVehicle(shownId);
    if (vehicle) element("sample", HTMLElement).hidden = true;
    if (hadFault || vehicle) onFault();
  }

  async function onText() {
    const text = vehicleField.value.trim();
    if (!isTyping || text === vehicleName(shownId)) return choose(undefined);
    if (!text) return choose(null);
    const { options, footnote } = await suggest(text).catch((error) => ({
      options: [],
      footnote: `It could not be looked up. ${asProblem(error).message}`,
    }));
    if (!isTyping || text !== vehicleField.value.trim()) return;
    const found = options.map(({ value }) => value);
    const exact = found.filter(({ id, name }) => [id, name ?? ""].map(folded).includes(folded(text)));
    const meant = exact.length ? exact : found;
    if (meant.length === 1) return choose(meant[0]);
    const choices = meant
      .slice(0, MOST_CHOICES)
      .map((own) => ({ text: own.name || own.id, take: () => choose(own) }));
    choices.push({ text: `Keep ${vehicleName(shownId) || "my own figures"}`, take: () => choose(undefined) });
    unmatched = { message: meant.length ? "Several vehicles have that name. Choose one" : footnote, choices };
    onFault();
  }

  vehicleField.addEventListener("input", () => (isTyping = true));
  new Combobox(vehicleField, { isClosedList: true, suggest, onChoice: choose, onText });
}
