// A small form that saves to the catalogue, and shows a refusal under its fields.

import { el, fill } from "../dom.js";
import { asProblem } from "../problem.js";
import { plainLimits, plainWords } from "../views/plain-words.js";

export const field = (label, name, value, more = { inputmode: "decimal" }) =>
  el("label", {}, label, el("input", { id: `station-${name}`, name, value, required: true, ...more }));

/** `onSave` gets the fields' texts by name, and the button that was pressed. */
export function editForm(kind, children, onSave, writeLimit = String) {
  const fault = el("p", { class: "fault", role: "alert" });
  const onsubmit = async (event) => {
    event.preventDefault();
    fill(fault);
    try {
      await onSave(Object.fromEntries(new FormData(event.target)), event.submitter);
    } catch (error) {
      const { errors, message, detail = message } = error instanceof RangeError ? error : asProblem(error);
      fill(fault, plainWords(plainLimits(errors?.[0]?.message ?? detail, writeLimit)));
    }
  };
  return el("form", { class: `edit ${kind}`, autocomplete: "off", onsubmit }, children, fault);
}
