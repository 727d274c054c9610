// @ts-check
// From, To and the places between, as a trip's `path.places`.

import * as api from "../api.js";
import { element } from "../elements.js";
import { Combobox } from "./combobox.js";

/** @import { ChosenPlace, FoundPlaces, Path } from "tankplan-client" */
/** @typedef {NonNullable<Path["places"]>[number]} Place */

const from = element("from", HTMLInputElement);
const to = element("to", HTMLInputElement);
const via = element("via", HTMLTextAreaElement);

const MOST_SUGGESTIONS = 7;
const LONGEST_NAME = 200;
// Latitude first, as a phone's map copies it. It stands alone, or in brackets after a name.
const POSITION = /(?:^|\()\s*(-?\d+(?:\.\d+)?)\s*[, ]\s*(-?\d+(?:\.\d+)?)\s*\)?$/;

/** What the trip has, to tell a change from a field that was only passed through. */
let settled = "";
/** @type {() => void} */
let onChange;

/**
 * @param {string} text
 * @returns {Place}
 */
function read(text) {
  const position = POSITION.exec(text);
  return position ? [Number(position[2]), Number(position[1])] : text;
}

/** @param {Place} place */
const write = (place) => (Array.isArray(place) ? `${place[1]}, ${place[0]}` : String(place));

export const texts = () =>
  [from.value, ...via.value.split("\n").filter((line) => line.trim()), to.value].map((text) => text.trim());

/** @param {string[]} all */
function setTexts(all) {
  [from.value, via.value, to.value] = [all[0] ?? "", all.slice(1, -1).join("\n"), all.slice(1).at(-1) ?? ""];
}

function commit() {
  const now = JSON.stringify(texts());
  if (now === settled) return;
  settled = now;
  onChange();
}

/** The end that is still to be filled in, if any. */
export const emptyEnd = () => [from, to].find((end) => !end.value.trim());

/** Null until both ends are given. */
export const typedPlaces = () => (emptyEnd() ? null : texts().map(read));

/** Such as "Roma to Milano". */
export function tripName() {
  const short = (/** @type {string} */ text) => (/^[-\d(]/.test(text) ? text : text.split(/[,(]/)[0]).trim();
  return `${short(from.value)} to ${short(to.value)}`;
}

/** @param {Path} [path] */
export function showPlaces(path) {
  const places = path?.places ?? path?.waypoints;
  showTexts(Array.isArray(places) ? places.map(write) : []);
}

/** @param {string[]} all */
export function showTexts(all) {
  setTexts(all);
  settled = JSON.stringify(texts());
}

/** A fault for each end that is still to be filled in. */
export const missingEnds = () =>
  [0, texts().length - 1]
    .filter((index) => !texts()[index])
    .map((index) => ({ pointer: `/path/places/${index}`, message: "Enter a town, or latitude, longitude" }));

/** @param {string} pointer */
const indexIn = (pointer) => /^\/path\/(?:places|waypoints)\/(\d+)/.exec(pointer)?.[1];

/** @param {string} pointer */
export function placeField(pointer) {
  const index = indexIn(pointer);
  if (index === undefined) return /^\/path(\/places|\/waypoints)?$/.test(pointer) ? from : undefined;
  return { 0: from, [texts().length - 1]: to }[Number(index)] ?? via;
}

/** @param {ChosenPlace} town */
export const townLabel = ({ name, region, country }) => [name, region, country].filter(Boolean).join(", ");

/**
 * A label that two towns share needs the position too.
 * @param {string} label
 * @param {string[]} labels Those of all the towns on offer.
 * @param {ChosenPlace} town
 */
export const unmistakable = (label, labels, { lat, lon }) =>
  labels.indexOf(label) === labels.lastIndexOf(label) ? label : `${label} (${lat}, ${lon})`;

/**
 * @param {string} pointer
 * @param {string} text
 */
export function replacePlace(pointer, text) {
  setTexts(texts().with(Number(indexIn(pointer)), text));
  commit();
}

/** @param {string} text */
async function suggest(text) {
  if (!text || text.length > LONGEST_NAME || POSITION.test(text)) return { options: [] };
  /** @type {FoundPlaces} */
  const { places, attribution } = await api.places(text, MOST_SUGGESTIONS);
  const labels = places.map(({ label }) => label);
  return {
    options: places.map((town) => {
      const value = unmistakable(town.label, labels, town);
      return { text: town.name, note: value.replace(`${town.name}, `, ""), value };
    }),
    footnote: places.length ? attribution : "No town has that name. A position will do: latitude, longitude.",
  };
}

/** @param {() => void} listener */
export function watchPlaces(listener) {
  onChange = listener;
  for (const end of [from, to]) {
    const onChoice = (/** @type {string} */ text) => {
      end.value = text;
      commit();
    };
    new Combobox(end, { suggest, onChoice, onText: commit });
  }
  via.addEventListener("change", (event) => {
    event.stopPropagation();
    commit();
  });
  element("swap", HTMLButtonElement).addEventListener("click", () => {
    setTexts(texts().reverse());
    commit();
  });
}
