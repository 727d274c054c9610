// @ts-check
// When a station sells one fuel, which may be less than when it is open.

import { clock, date, FUELS } from "../words.js";

/** @import { Station } from "tankplan-client" */

/**
 * @param {Station} station
 * @param {keyof typeof FUELS} fuel
 */
export function hoursOf({ opening_hours: whole, outlets }, fuel) {
  const own = outlets.filter((outlet) => outlet.fuel === fuel);
  const hours = [...new Set(own.map((outlet) => outlet.opening_hours ?? whole))];
  const staff = own.length > 0 && own.every((outlet) => outlet.needs_staff) ? ", while staff are there" : "";
  if (hours.length > 1) return `${FUELS[fuel].name}: the hours differ by outlet, as below`;
  if (hours[0] && hours[0] !== whole) return `${FUELS[fuel].name} is sold ${hours[0]}`;
  return whole ? `Open ${whole}${staff}` : "Hours unknown";
}

/**
 * The closures that are not over.
 * @param {Station} station
 * @param {keyof typeof FUELS} fuel
 */
export function closuresOf({ closures }, fuel) {
  /** @param {string} time */
  const when = (time) => `${clock(time)}, ${date(time)}`;
  return closures
    .filter((closure) => (closure.fuel ?? fuel) === fuel && !(Date.parse(closure.ends ?? "") < Date.now()))
    .map(({ grade, begins, ends, reason }) => {
      const what = grade ? `No ${grade.toUpperCase()}` : "Not offered";
      return `${what} from ${when(begins)}${ends ? ` to ${when(ends)}` : ""}: ${reason}`;
    });
}
