// @ts-check
// The buttons under a problem that change the trip so that it has a plan.

import { el } from "../dom.js";
import { fieldNamed, labelOf } from "../editor/fields.js";
import { replacePlace, townLabel, unmistakable } from "../editor/places.js";
import { setField } from "../editor/trip-form.js";
import { element } from "../elements.js";
import { KINDS } from "../typed.js";
import { distanceUnit } from "../units.js";
import { clock } from "../words.js";

/** @import { FieldError, ProblemDetails, Trip } from "tankplan-client" */

const MINUTE_MS = 60_000;

/** @type {(words: string, onclick: () => void) => HTMLElement} */
const button = (words, onclick) => el("button", { type: "button", onclick }, words);

/** @type {(...buttons: HTMLElement[]) => HTMLElement} */
const row = (...buttons) => el("div", { class: "actions" }, buttons);

/**
 * @param {string} words
 * @param {string} pointer
 * @param {number} earliest In milliseconds. The field takes whole minutes.
 */
function timeButton(words, pointer, earliest) {
  const time = new Date(Math.ceil(earliest / MINUTE_MS) * MINUTE_MS).toISOString();
  return row(button(`${words} ${clock(time)}`, () => setField(pointer, KINDS.time.write(time))));
}

/** @param {ProblemDetails} problem */
export const lacksAMap = ({ code, detail }) => code === "router_unavailable" && detail.includes("tankplan maps add");

export const isOnAPhone = () => matchMedia("(max-width: 760px)").matches;

const GUESSES = / Did you mean (.+?)\?/;

/** A message without the names that `choicesFor` makes into buttons. @param {string} message */
export const withoutGuesses = (message) => message.replace(GUESSES, "");

/**
 * A button for each town, vehicle or other name that the user may have meant.
 * @param {FieldError & {choices?: {text: string, take: () => void}[]}} error
 * @param {ProblemDetails} problem
 */
export function choicesFor({ pointer, message, choices }, { places }) {
  if (choices) return row(...choices.map(({ text, take }) => button(text, take)));
  const labels = (places ?? []).map(townLabel);
  const texts = places?.length
    ? places.map((town, index) => unmistakable(labels[index], labels, town))
    : GUESSES.exec(message)?.[1].split(" or ");
  if (!texts) return null;
  if (!/^\/path\/places\/\d/.test(pointer)) return ` Did you mean ${texts.join(" or ")}?`;
  return row(...texts.map((text) => button(text, () => replacePlace(pointer, text))));
}

/** @param {ProblemDetails} problem */
export function slowerSpeed({ max_speed_kmh: kmh }) {
  if (!kmh) return null;
  const [speed, unit] = [Math.floor(kmh / distanceUnit().size), distanceUnit().name === "km" ? "km/h" : "mph"];
  return row(button(`Drive at most ${speed} ${unit}`, () => setField("/tank/max_speed_kmh", speed)));
}

/** A button for each preference in the way that the form can drop. @param {ProblemDetails} problem */
export function loosenings({ preferences }) {
  const set = (preferences ?? []).flatMap((name) => fieldNamed(name) ?? []).filter((field) => field.value);
  const buttons = set.map((field) => button(`Clear “${labelOf(field)}”`, () => setField(field.name, "")));
  return buttons.length ? row(...buttons) : null;
}

/** @param {ProblemDetails} problem */
export const laterDeparture = ({ depart_at: time }) =>
  time ? timeButton("Leave on", "/schedule/departure", Date.parse(time)) : null;

/**
 * For a deadline that was given as a time. A departure of "now" moves on meanwhile, so it spares two minutes.
 * @param {ProblemDetails} problem
 * @param {Trip | null} trip
 */
export function laterArrival({ needs_minutes: needed }, trip) {
  const { departure, arrive_by: deadline } = trip?.schedule ?? {};
  if (needed == null || !departure || !deadline) return null;
  return timeButton("Arrive by", "/schedule/arrive_by", Date.parse(departure) + (needed + 2) * MINUTE_MS);
}

export const routeFileInstead = () =>
  row(button("Open a route file instead", () => element("route-file", HTMLInputElement).click()));
