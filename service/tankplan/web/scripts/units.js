// @ts-check
// The units that the page shows and reads. The API's numbers stay in kilometres and each fuel's own unit.

/** @import { Plan } from "tankplan-client" */
/** @typedef {Plan["settings"]["units"]} UnitSystem */
/** @typedef {{name: string, size: number}} Unit `size` is its worth in the API's unit. */

const KM_PER_MILE = 1.609344;
const KG_PER_POUND = 0.45359237;
const US_GALLON = { name: "gal", size: 3.785411784 };
const UK_GALLON = { name: "gal", size: 4.54609 };

/** @type {Record<string, string | undefined>} */
const NOT_LITRES = { cng: "kg", lng: "kg", hydrogen: "kg", electricity: "kWh" };
/** @type {Record<string, Unit | undefined>} */
const US_GAS_UNITS = {
  cng: { name: "GGE", size: 5.66 * KG_PER_POUND },
  lng: { name: "DGE", size: 6.059 * KG_PER_POUND },
};

/** @type {UnitSystem} */
let system = "metric";

export const unitSystem = () => system;

/**
 * @param {unknown} name
 * @returns {UnitSystem | undefined}
 */
export const systemNamed = (name) =>
  /** @type {const} */ (["metric", "us", "uk"]).find((known) => known === String(name).toLowerCase());

/** @param {unknown} name */
export function useUnits(name) {
  system = systemNamed(name) ?? "metric";
}

/** @param {string} fuel */
export const isLiquid = (fuel) => !NOT_LITRES[fuel];

/**
 * What the fuel is sold by. Britain drives in miles and buys by the litre.
 * @param {string} fuel
 * @returns {Unit}
 */
export function fuelUnit(fuel) {
  const own = { name: NOT_LITRES[fuel] ?? "l", size: 1 };
  if (system !== "us") return own;
  return isLiquid(fuel) ? US_GALLON : (US_GAS_UNITS[fuel] ?? own);
}

/** @returns {Unit} */
export const distanceUnit = () =>
  system === "metric" ? { name: "km", size: 1 } : { name: "mi", size: KM_PER_MILE };

/** @returns {Unit} */
export const massUnit = () => (system === "us" ? { name: "lb", size: KG_PER_POUND } : { name: "kg", size: 1 });

/** The word before a place on the path, as in "mile 75". */
export const placeWord = () => (system === "metric" ? "km" : "mile");

/**
 * `convert` turns an amount for 100 km into this unit, and back: miles for a unit is its own inverse.
 * @param {string} fuel
 * @returns {{name: string, convert: (value: number) => number}}
 */
export function consumptionUnit(fuel) {
  const { name, size } = system === "uk" && isLiquid(fuel) ? UK_GALLON : fuelUnit(fuel);
  if (system === "metric") return { name: `${name}/100 km`, convert: (value) => value };
  return {
    name: isLiquid(fuel) ? "mpg" : `mi/${name}`,
    convert: (value) => value && (100 * size) / (KM_PER_MILE * value),
  };
}
