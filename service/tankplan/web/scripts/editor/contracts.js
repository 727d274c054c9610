// @ts-check
// Offers the stored contracts by name, to a key that may list them. Anyone else types their ids.

import * as api from "../api.js";
import { el, fill } from "../dom.js";
import { element } from "../elements.js";
import { asProblem } from "../problem.js";
import { isListed, listOnlyIn } from "./trip-form.js";

/** @import { StoredContract } from "tankplan-client" */

const POINTER = "/preferences/contracts";
const offer = element("contract-offer", HTMLElement);

/** @type {StoredContract[]} */
let stored = [];

export function showContracts() {
  offer
    .querySelectorAll("input")
    .forEach((box, index) => (box.checked = isListed(POINTER, stored[index].id)));
}

/** @param {StoredContract} contract */
function choice({ id, name }) {
  /** @param {Event} event */
  const onchange = (event) => {
    event.stopPropagation();
    listOnlyIn(isListed(POINTER, id) ? "" : POINTER, [POINTER], id);
  };
  return el(
    "label",
    { class: "tick" },
    el("input", { type: "checkbox", onchange }),
    el("bdi", {}, name ?? id),
  );
}

export function watchContracts() {
  const fold = offer.closest("details");
  fold?.addEventListener("toggle", async () => {
    if (!fold.open) return;
    try {
      stored = (await api.contracts()).contracts;
      fill(
        offer,
        stored.length ? stored.map(choice) : el("p", { class: "note" }, "No contract is stored yet."),
      );
    } catch (error) {
      stored = [];
      const isRefused = ["forbidden", "unauthorized"].includes(Reflect.get(asProblem(error), "code"));
      fill(
        offer,
        isRefused && el("p", { class: "note" }, "Only an admin key can list the contracts. Type their ids."),
      );
    }
    showContracts();
  });
}
