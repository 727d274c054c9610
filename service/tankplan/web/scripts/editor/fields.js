// @ts-check
// Finds the form's field for a name of the API's, and says what it is called and how it is read.

import { element } from "../elements.js";
import { KINDS } from "../typed.js";
import { fuelOf, measuredKinds } from "./measured.js";
import { placeField } from "./places.js";
import { vehicleField } from "./vehicles.js";
import { WORDED_KINDS } from "./worded.js";

/** @import { Kind } from "./measured.js" */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Field */

const fuel = element("fuel-kind", HTMLSelectElement);

/** Each is named by its JSON pointer in the trip. */
export const fields = /** @type {Field[]} */ ([...element("trip", HTMLFormElement).elements]).filter(
  ({ name }) => name,
);

/**
 * @param {Field} field
 * @returns {Kind}
 */
export function kindOf(field) {
  const name = field.dataset.kind ?? "text";
  return { ...KINDS, ...WORDED_KINDS, ...measuredKinds(fuelOf(field, fuel.value)) }[name] ?? KINDS.text;
}

/**
 * The field that holds what a JSON pointer names, or the first of those that do.
 * @param {string} pointer
 * @returns {Field | undefined}
 */
export function fieldFor(pointer) {
  if (pointer === "/vehicle") return vehicleField;
  const own = pointer === "/tank/consumption" ? "/tank/consumption_per_100km" : pointer;
  const isPart = own.lastIndexOf("/") > 0;
  return (
    placeField(own) ??
    fields.findLast(({ name }) => `${own}/`.startsWith(`${name}/`)) ??
    fields.find(({ name }) => isPart && name.startsWith(`${own}/`))
  );
}

/**
 * For a name as a message has it, such as `tank.reserve`, `/path/places` or `corridor_km`.
 * @param {string} name
 */
export function fieldNamed(name) {
  const steps = `/${name.replace(/^\//, "").replaceAll(".", "/")}`;
  return fieldFor(steps) ?? fields.find((field) => `${field.name}/`.includes(`${steps}/`));
}

/**
 * Its label, without the unit or the hint.
 * @param {Field} field
 */
export const labelOf = (field) =>
  field.dataset.label ?? (field.labels?.[0].firstChild?.textContent ?? "").split(/, [^,]*$| \(/)[0].trim();

/** @param {Element} field */
export function unfold(field) {
  for (let fold = field.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
    fold.open = true;
}

/** @param {Field} field */
export function goTo(field) {
  unfold(field);
  field.focus();
}
