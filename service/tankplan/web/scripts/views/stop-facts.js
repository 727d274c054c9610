// @ts-check
// What the itinerary says of a stop for a driver: the level, the outlet, the clock and the way there.

import { el } from "../dom.js";
import { PLUG_NAMES } from "../editor/worded.js";
import { browserOffset, clockAt, distance, level, offsetOf } from "../measures.js";
import { fuelUnit } from "../units.js";
import { money, number, price, stationName } from "../words.js";

/** @import { Plan, StationOutlet, Stop, StopOutlet } from "tankplan-client" */

/**
 * Those that are not empty, each on a line of its own.
 * @param {unknown[]} all
 */
export const lines = (...all) => all.filter(Boolean).map((line, index) => [index > 0 && el("br"), line]);

/**
 * The level on arrival: what is expected, and under a margin the cautious figure that the plan is made for.
 * @param {Plan} plan
 * @param {Plan | Stop} place
 */
export function levelsAt(plan, place) {
  if (!plan.settings.consumption_margin) return [`${level(plan, place.fuel_on_arrival)} left`];
  const tenth = fuelUnit(plan.fuel).size / 10;
  /** @param {number} value */
  const roundedDown = (value) =>
    level(plan, plan.fuel === "electricity" ? value : tenth * Math.floor(value / tenth + 0.001));
  const [expected, least] = [place.expected_fuel_on_arrival, place.fuel_on_arrival].map(roundedDown);
  return expected === least ? [`${least} left`] : [`about ${expected} left`, `at least ${least}`];
}

/**
 * What makes a stop's cost differ from the amount times the price on the sign.
 * @param {Plan} plan
 * @param {Stop} stop
 */
export function priceNotes({ currency, fuel }, stop) {
  const sign = stop.pump_price === null ? null : price(stop.pump_price, stop.pump_currency ?? currency, fuel);
  return [
    stop.contract && `by contract ${stop.contract}`,
    sign && sign !== price(stop.price, currency, fuel) && `the sign shows ${sign}`,
    stop.idle_fee >= 0.005 && `with ${money(stop.idle_fee, currency)} for staying plugged in`,
    stop.cost - stop.net_cost >= 0.005 && `${money(stop.net_cost, currency)} after tax refunds`,
  ];
}

/**
 * Which pump or plug it is. Empty if any will do.
 * @param {StopOutlet | StationOutlet} outlet
 */
export const outletName = (outlet) =>
  [
    outlet.connector && (PLUG_NAMES[outlet.connector] ?? "another plug"),
    [outlet.power_kw && `${number(outlet.power_kw)} kW`, outlet.current?.toUpperCase()].filter(Boolean).join(" "),
    outlet.grade?.toUpperCase(),
    outlet.pressure_bar && `${number(outlet.pressure_bar, 0)} bar`,
    outlet.vehicle_class === "lorry" && "for lorries",
    outlet.needs_staff && "served by staff",
    outlet.count && outlet.count > 1 && `${outlet.count} at once`,
  ]
    .filter(Boolean)
    .join(", ");

/** @param {Stop} stop */
export function outletNote({ outlet }) {
  if (!outlet) return "";
  // The fees go unquoted: they are in the station's currency, which need not be the plan's.
  const fees = [outlet.session_fee && "for the session", outlet.price_per_minute && "by the minute"].filter(Boolean);
  return [
    outletName(outlet) && `Outlet: ${outletName(outlet)}.`,
    fees.length > 0 && `The cost includes a fee ${fees.join(" and one ")}.`,
    outlet.price_is_estimate && "The tariff is an estimate.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** @param {Plan | Stop} place */
export const backupNote = ({ backup_km: km }) =>
  km >= 0.05 && el("p", { class: "caution" }, `On the way here, ${distance(km)} on the second fuel.`);

/**
 * Every time is on the browser's clock. Where the place's own clock differs, this says what that shows.
 * @param {string | null} local
 */
export const localClock = (local) =>
  local && offsetOf(local) !== browserOffset(local) && `${clockAt(local, offsetOf(local))} local time`;

/**
 * Android lets the driver's own app take a geo: address, with no network. iOS has no such scheme.
 * @param {number} lat
 * @param {number} lon
 */
function navigationAddress(lat, lon) {
  const position = `${lat.toFixed(6)},${lon.toFixed(6)}`;
  if (/Android/.test(navigator.userAgent)) return `geo:${position}?q=${position}`;
  if (/iPhone|iPad|Macintosh/.test(navigator.userAgent)) return `https://maps.apple.com/?daddr=${position}&dirflg=d`;
  return `https://www.google.com/maps/dir/?api=1&destination=${position}&travelmode=driving`;
}

/** @param {Stop} stop */
export function navigationLink(stop) {
  if (stop.lat == null || stop.lon == null) return null;
  const href = navigationAddress(stop.lat, stop.lon);
  const [target, name] = [href.startsWith("https:") && "_blank", `Navigate to ${stationName(stop)}`];
  return el("a", { class: "navigate", href, target, rel: "noreferrer", "aria-label": name }, "Navigate");
}
