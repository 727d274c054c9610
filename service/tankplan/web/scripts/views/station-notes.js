// @ts-check
// What a trip makes of one station: a stop, a last resort, or left out and why.

import { plainText } from "./plain-words.js";

/** @import { Stop, Trip, TripStation } from "tankplan-client" */

/** @type {Record<string, string | undefined>} */
const DOUBTS = {
  stale_price: "its price is old",
  suspect_price: "its price is suspect, being far from the usual one",
  assumed_price: "its price is unknown",
  unstaffed: "its staff may be away",
  outlet_unverified: "it is not confirmed to serve this vehicle",
  out_of_order: "it is out of order",
  far_side: "it may be on the other carriageway",
  no_lorry_lane: "it may have no room for a lorry",
};

/**
 * @param {TripStation} station
 * @param {Stop[]} stops
 */
export const stopNumber = (station, stops) =>
  1 +
  stops.findIndex((stop) => stop.station_id === station.station_id && Math.abs(stop.km - station.km) < 0.01);

/**
 * @param {TripStation} station
 * @param {Trip} trip
 * @returns {string[]}
 */
export function stationNotes({ station_id: id, reason, doubts, shut, contract }, trip) {
  if (reason) return [`Left out: ${plainText(reason)}`];
  const why = doubts.map((code) => DOUBTS[code] ?? code.replaceAll("_", " "));
  return [
    trip.preferences?.must_stop_at?.includes(id) ? "Must stop here" : "",
    why.length ? `Last resort: ${why.join(", and ")}` : "",
    shut ? `When you pass: ${shut}` : "",
    contract ? `Contract ${contract}` : "",
  ].filter(Boolean);
}
