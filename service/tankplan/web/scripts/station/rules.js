// Whether the trip must stop at a station, or must not.

import { el } from "../dom.js";
import { breakAt, isListed, listOnlyIn, setBreakAt } from "../editor/trip-form.js";

const RULES = [
  ["", "Stop if it suits"],
  ["/preferences/must_stop_at", "Must stop here"],
  ["/preferences/avoid", "Avoid"],
];
const LISTS = RULES.map(([pointer]) => pointer).filter(Boolean);

export function ruleChoice(id) {
  const inForce = LISTS.find((pointer) => isListed(pointer, id)) ?? "";
  return el(
    "select",
    { onchange: ({ target }) => listOnlyIn(target.value, LISTS, id) },
    RULES.map(([value, words]) => el("option", { value, selected: value === inForce }, words)),
  );
}

export const breakField = (id) =>
  el("input", {
    inputmode: "decimal",
    placeholder: "none",
    value: breakAt(id),
    onchange: ({ target }) => setBreakAt(id, target.value.trim()),
  });
