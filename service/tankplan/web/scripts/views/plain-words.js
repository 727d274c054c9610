// @ts-check
// The service's messages in the page's words: labels for the API's names, and figures in the user's units.

import { el } from "../dom.js";
import { fieldFor, fieldNamed, goTo, kindOf, labelOf } from "../editor/fields.js";
import { distance, place } from "../measures.js";
import { unitSystem } from "../units.js";
import { amount, clock } from "../words.js";
import { withCommands } from "./commands.js";

/** @import { Field } from "../editor/fields.js" */
/** @import { FieldError } from "tankplan-client" */

const PART = "(?:tank|schedule|preferences|path|weather)";
const NAME = `(?<![\\w/.-])(?:/?${PART}[./][a-z_]+(?:[./][a-z_\\d]+)*|[a-z]+(?:_[a-z\\d]+)+)(?![\\w-])`;
const FIGURE = "\\d+(?:,\\d{3})*(?:\\.\\d+)?";

/** Names that have no field. Any other bare word may be a user's own id, and is left alone. */
const GLOSSARY = new Map([
  ["at_km", "a place"],
  ["between_km", "a stretch"],
  ["station_id", "a station"],
  ["charging_curve", "charging curve"],
  ["consumption_by_speed", "consumption by speed"],
  ["leg_fuel", "fuel figure"],
  ["per_unit", "an amount for each unit"],
  ["start_position", "the starting position"],
  ["value_of_time", "“Value of time”"],
]);

/** @param {string} figure */
const valueOf = (figure) => Number(figure.replaceAll(",", ""));

/** @type {[RegExp, (...match: string[]) => string][]} */
const REWORDINGS = [
  [/give \[lon, lat\]/g, () => "give its position as latitude, longitude"],
  [/ \(--[^)]*\)|: see nearest| GET \/v1\/\w+ lists them\./g, () => ""],
  [/Store it with POST \/v1\/routes/g, () => "Open its file again"],
  [/(?<!\/)path\.places\b/g, () => "From and To"],
  [/weather "forecast"/g, () => "choose the forecast under weather.forecast"],
  [/\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)/g, (time) => clock(time)],
  [
    new RegExp(`set (${NAME}) to (${FIGURE})(?![-\\d])`, "g"),
    (whole, name, figure) => {
      const field = fieldNamed(name);
      return field ? `set ${name} to ${kindOf(field).write(valueOf(figure))}` : whole;
    },
  ],
];

/** What the service writes before it knows the trip's units, or without a trip. @param {string} text */
function inOwnUnits(text) {
  if (unitSystem() === "metric") return text;
  return text
    .replace(new RegExp(`\\b(${FIGURE}) km\\b(?!/)`, "g"), (_, km) => distance(valueOf(km)))
    .replace(new RegExp(`\\bkm (${FIGURE})`, "g"), (_, km) => place(valueOf(km), 1))
    .replace(new RegExp(`\\b(${FIGURE}) l\\b(?![/'’])`, "g"), (_, litres) =>
      amount(valueOf(litres), "petrol"),
    );
}

/** @param {Field} field */
function linkTo(field) {
  const onclick = () => {
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    goTo(field);
  };
  return el("button", { type: "button", class: "link to-field", onclick }, `“${labelOf(field)}”`);
}

/** @param {string} name */
function inWords(name) {
  const field = fieldNamed(name);
  if (field) return linkTo(field);
  const last = name.split(/[./]/).findLast((step) => /\D/.test(step)) ?? name;
  return last === name ? (GLOSSARY.get(name) ?? name) : `“${last.replaceAll("_", " ")}” (in a trip file)`;
}

/**
 * Each name of a field becomes a button that goes to that field.
 * @param {string} message
 * @returns {(string | HTMLElement)[]}
 */
export function plainWords(message) {
  const reworded = REWORDINGS.reduce((text, [pattern, reword]) => text.replace(pattern, reword), message);
  return withCommands(inOwnUnits(reworded)).flatMap((part) =>
    typeof part === "string"
      ? part.split(new RegExp(`(${NAME})`)).map((piece, index) => (index % 2 ? inWords(piece) : piece))
      : part,
  );
}

/** @param {string} message */
export const plainText = (message) =>
  plainWords(message)
    .map((part) => (typeof part === "string" ? part : part.textContent))
    .join("");

/** @type {Record<string, string>} */
const LIMITS = {
  "less than or equal to": "at most",
  "greater than or equal to": "at least",
  "less than": "less than",
  "greater than": "more than",
};

/**
 * A validator's message, with its limits in the units that the field is typed in.
 * @param {string} message
 * @param {(value: number) => string} write
 * @param {boolean} [isInverse] As miles for a gallon are of litres for 100 km.
 */
export function plainLimits(message, write, isInverse = false) {
  /** @param {string} figure */
  const shown = (figure) => write(valueOf(figure));
  const [, limit, figure] = /^Input should be (\w+ than(?: or equal to)?) (-?[\d.]+)$/.exec(message) ?? [];
  if (limit) return `Enter ${isInverse && valueOf(figure) ? "at least" : LIMITS[limit]} ${shown(figure)}`;
  return message
    .replace(
      new RegExp(`(?<=the capacity, )${FIGURE}$|(?<=be between (?:[\\d.]+ and )?)${FIGURE}`, "g"),
      shown,
    )
    .replace(/^Input should be a valid integer.*/, "Enter a whole number")
    .replace(/^Input should be a valid number.*/, "Enter a number")
    .replace(/^String should match pattern '\^\[A-Z(?:a-z)?\]\{3\}\$'/, "Enter three letters, such as EUR")
    .replace(/^String should match pattern.*/, "That is not written as it should be")
    .replace(/^(?:Input|String|List) should/, "It should");
}

/**
 * What is wrong with a field, and what the field is called.
 * @param {FieldError} error
 */
export function plainFault({ pointer, message }) {
  const field = fieldFor(pointer);
  const own = pointer.split("/").at(-1) ?? "";
  const unnamed = own && message.startsWith(`${own} `) ? `It${message.slice(own.length)}` : message;
  const isOneFigure = field instanceof HTMLInputElement && field.name === pointer;
  const isInverse = field?.dataset.kind === "consumption" && unitSystem() !== "metric";
  return {
    field,
    label: field ? labelOf(field) : pointer && `The trip file's ${pointer.slice(1).replaceAll("/", " › ")}`,
    words: plainWords(plainLimits(unnamed, isOneFigure ? kindOf(field).write : String, isInverse)),
  };
}
