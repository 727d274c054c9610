// @ts-check
// Marks the fields that are wrong, each with its message beneath it.

import { el } from "../dom.js";
import { element } from "../elements.js";
import { fieldFor, unfold } from "./fields.js";

const form = element("trip", HTMLFormElement);

/** @param {{pointer: string, words: unknown}[]} faults */
export function markFaults(faults) {
  for (const note of form.querySelectorAll(".field-fault")) note.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-errormessage");
  }
  faults.forEach(({ pointer, words }, index) => {
    const field = fieldFor(pointer);
    if (!field || !form.contains(field) || field.ariaInvalid) return;
    const id = `field-fault-${index}`;
    field.setAttribute("aria-invalid", "true");
    field.setAttribute("aria-errormessage", id);
    field
      .closest(".ends > :first-child, .essentials > *, label")
      ?.after(el("div", { id, class: "field-fault", "aria-live": "polite" }, words));
    unfold(field);
  });
}

/** @returns {HTMLElement | null} */
export const firstFault = () => form.querySelector("[aria-invalid]");
