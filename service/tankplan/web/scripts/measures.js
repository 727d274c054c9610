// @ts-check
// Distances, levels and local times in plain words.

import { distanceUnit, placeWord } from "./units.js";
import { amount, number, toTheMinute } from "./words.js";

/** @import { Plan } from "tankplan-client" */

/** @param {number} km */
export const distance = (km, decimals = 1) =>
  `${number(km / distanceUnit().size, decimals)} ${distanceUnit().name}`;

/** @param {number} km */
export const place = (km, decimals = 0) => `${placeWord()} ${number(km / distanceUnit().size, decimals)}`;

/**
 * What the tank holds. A battery's gauge shows percent, rounded down as in the service's own words.
 * @param {Plan} plan
 * @param {number} value
 */
export const level = ({ fuel, settings }, value) =>
  fuel === "electricity" ? `${Math.floor((100 * value) / settings.capacity + 0.01)}%` : amount(value, fuel);

/**
 * @param {Plan} plan
 * @param {string} code
 */
export const warnsOf = (plan, code) => plan.warnings.some((warning) => warning.code === code);

/**
 * The minutes east of UTC that an RFC 3339 time is written in.
 * @param {string} time
 */
export function offsetOf(time) {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):(\d\d)$/.exec(time) ?? [];
  return (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes));
}

/** @param {string} time */
export const browserOffset = (time) => -new Date(time).getTimezoneOffset();

/** @type {(time: string, offset: number) => string} */
export const clockAt = (time, offset) =>
  new Date(toTheMinute(time).getTime() + 60_000 * offset).toLocaleString("en-GB", {
    weekday: "short",
    hour: "2-digit",
    minute: "2-digit",
    timeZone: "UTC",
  });
