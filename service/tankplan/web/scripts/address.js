// @ts-check
// Keeps the user's work in the address's fragment, which a browser never sends to a server. The key is not in it.

import { Problem } from "./problem.js";

/** @import { Draft } from "./editor/trip-changes.js" */
/**
 * @typedef {object} Work
 * @property {string | null} source
 * @property {string} name
 * @property {Draft} trip
 * @property {Record<string, string>} unread What was typed and could not be read, by field.
 * @property {boolean} sample
 * @property {string[]} places As typed, even if an end is missing.
 * @property {{stops: string[], cost: number} | null} pick
 */

// A trip with a long line in it does not fit in an address. The tab's history still keeps it.
const LONGEST = 60_000;
const TOO_LONG = "too-long";

const parts = () => new URLSearchParams(location.hash.slice(1));

/** Base64url has no character that a mail or chat program would take for the end of the link. @param {string} text */
function encode(text) {
  const bytes = Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte));
  return btoa(bytes.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** @param {string} code */
function decode(code) {
  const bytes = atob(code.replaceAll("-", "+").replaceAll("_", "/"));
  return new TextDecoder("utf-8", { fatal: true }).decode(
    Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)),
  );
}

/** @param {string} detail */
const unusable = (detail) => new Problem({ code: "unreadable_address", detail });

export const damagedAddress = () =>
  unusable("It may have been cut short. Ask for it again, or enter the trip.");

/** The JSON of the work in the address, or null. Throws a Problem. */
export function workInAddress() {
  const code = parts().get("trip");
  if (!code) return null;
  if (code === TOO_LONG) {
    if (typeof history.state === "string") return history.state;
    throw unusable("Its trip was too long to fit in it. Ask for the trip's file instead.");
  }
  try {
    return decode(code);
  } catch {
    throw damagedAddress();
  }
}

/**
 * @param {Record<string, string | null>} changes
 * @param {boolean} isNewEntry
 * @param {string | null} state
 */
function go(changes, isNewEntry, state) {
  const all = parts();
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) all.delete(name);
    else all.set(name, value);
  }
  const address = Object.assign(new URL(location.href), { hash: all.toString() });
  try {
    history[isNewEntry ? "pushState" : "replaceState"](state, "", address);
  } catch {
    // Browsers refuse a state of many megabytes, and Safari over a hundred changes in a short time.
  }
}

/**
 * @param {string} work Its JSON.
 * @param {boolean} isNewEntry Back then returns to the work before it.
 */
export function putInAddress(work, isNewEntry) {
  const fits = work.length <= LONGEST;
  go({ trip: fits ? encode(work) : TOO_LONG }, isNewEntry, fits ? null : work);
}

export const showsFleet = () => parts().get("view") === "fleet";

/** @param {boolean} isFleet */
export const putViewInAddress = (isFleet) => go({ view: isFleet ? "fleet" : null }, true, history.state);

/** A link within the page would replace the fragment, and with it the trip. */
export function followLinksInPlace() {
  addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest('a[href^="#"]');
    if (!link || event.defaultPrevented) return;
    event.preventDefault();
    document.getElementById(link.getAttribute("href")?.slice(1) ?? "")?.focus();
  });
}
