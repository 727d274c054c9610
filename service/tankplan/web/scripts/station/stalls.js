// @ts-check
// The live status of a station's charging stalls.

import { el } from "../dom.js";
import { clock, date } from "../words.js";

/** @import { Station } from "tankplan-client" */

const STATUSES = new Map([
  ["available", "free"],
  ["occupied", "in use"],
  ["out_of_order", "out of order"],
  [null, "unknown"],
]);

/**
 * @param {Station} station
 * @param {string} fuel
 */
export function stallSection({ points }, fuel) {
  const times = points.flatMap(({ status_at: time }) => time ?? []);
  if (fuel !== "electricity" || !times.length) return null;
  const latest = times.reduce((a, b) => (Date.parse(a) > Date.parse(b) ? a : b));
  const counts = [...STATUSES].flatMap(([status, words]) => {
    const count = points.filter((point) => point.status === status).length;
    return count ? `${count} ${words}` : [];
  });
  return el(
    "section",
    {},
    el("h3", {}, "Stalls ", el("small", {}, `last change ${clock(latest)}, ${date(latest)}`)),
    el("p", {}, `${counts.join(", ")}, of ${points.length}.`),
  );
}
