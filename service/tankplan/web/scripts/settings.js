// @ts-check
// What the service tells the page about itself.

import { Problem } from "./problem.js";

/**
 * @typedef {object} PageSettings
 * @property {string | null} tile_url
 * @property {string} tile_attribution
 * @property {string[]} currencies
 * @property {string | null} simulated_trip_id Only the demo has one.
 */

/** @type {PageSettings | undefined} */
let settings;

/** @returns {Promise<PageSettings>} */
export async function pageSettings() {
  try {
    return (settings ??= await (await fetch("static/settings.json")).json());
  } catch {
    throw new Problem({ code: "unreachable", detail: "There is no connection to the service." });
  }
}
