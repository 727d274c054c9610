// @ts-check
// Changes to a whole trip: another vehicle, other units, and the way from a file to the form to a request.

import { isLiquid, systemNamed } from "../units.js";
import { knownVehicle } from "./vehicles.js";

/** @import { StoredVehicle } from "tankplan-client" */
/** @import { UnitSystem } from "../units.js" */
/**
 * A trip that the service has not checked, so any part may be missing or wrong.
 * @typedef {Record<string, any>} Draft
 */

/** @type {Record<string, string>} */
export const GENERIC_VEHICLES = {
  lpg: "lpg-car",
  e85: "e85-car",
  petrol: "petrol-car",
  diesel: "diesel-car",
  cng: "cng-car",
  lng: "lng-lorry",
  hydrogen: "hydrogen-car",
  electricity: "electric-car",
};

const OF_ONE_FUEL = ["min_purchase", "assumed_price", "leftover_price", "discounts", "tax_refunds"];

/**
 * The form has one field for both ways to state a consumption.
 * @param {Draft} tank
 * @returns {Draft}
 */
const oneConsumption = ({ consumption, ...tank }) =>
  consumption == null || tank.consumption_per_100km != null
    ? { ...tank, consumption }
    : { ...tank, consumption_per_100km: consumption };

/**
 * A plain "gal" or "mpg" depends on the units, so it is told which it is before they change.
 * @param {any} figures A figure, or an object that holds some.
 * @param {string} fuel
 * @param {unknown} before
 * @param {UnitSystem} after
 * @returns {any}
 */
function withSameGallons(figures, fuel, before, after) {
  const wasImperial = systemNamed(before) === "uk";
  if (wasImperial === (after === "uk") || !isLiquid(fuel)) return figures;
  const country = wasImperial ? "UK" : "US";
  /** @type {(value: unknown) => unknown} */
  const told = (value) => {
    if (value?.constructor === Object)
      return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, told(inner)]));
    return typeof value === "string" && !/us|u\.s|uk|imp/i.test(value)
      ? value.replace(/(gal|mpg)/i, ` ${country} $1`).replace(/\s+/g, " ")
      : value;
  };
  return told(figures);
}

/**
 * @param {Draft} trip
 * @param {UnitSystem} units
 * @returns {Draft}
 */
export function inUnits(trip, units) {
  const [tank, preferences] = [trip.tank, trip.preferences].map((part) =>
    withSameGallons(part, trip.tank.fuel, trip.units, units),
  );
  return { ...trip, units, tank, preferences };
}

/**
 * A vehicle's tank, as the form's fields would state it.
 * @param {StoredVehicle} vehicle
 * @param {UnitSystem} units
 */
export const tankOf = (vehicle, units) =>
  withSameGallons(oneConsumption(vehicle.tank), vehicle.tank.fuel ?? "", vehicle.units, units);

/**
 * A trip with its fuel and its units spelt out, which every view needs.
 * @param {Draft} trip
 * @param {UnitSystem | undefined} preferredUnits
 * @returns {Draft}
 */
export function forTheForm(trip, preferredUnits) {
  const vehicle = knownVehicle(trip.vehicle);
  const fuel = trip.tank?.fuel ?? vehicle?.tank.fuel;
  const tank = oneConsumption({ ...trip.tank, fuel: typeof fuel === "string" ? fuel.toLowerCase() : fuel });
  if (trip.units) return { ...trip, tank };
  return inUnits({ ...trip, tank, units: vehicle?.units }, preferredUnits ?? vehicle?.units ?? "metric");
}

/**
 * Real roads get the driver's defaults, which a trip with a vehicle has without asking. Under those, the fuel that
 * is left at the end has a worth, or every plan would arrive as empty as it may.
 * @param {Draft} trip
 * @returns {Draft}
 */
export function asRequest(trip) {
  const tank = { ...trip.tank };
  if (typeof tank.consumption_per_100km === "string") {
    tank.consumption = tank.consumption_per_100km;
    delete tank.consumption_per_100km;
  }
  if (tank.backup && !Object.keys(tank.backup).length) delete tank.backup;
  if (trip.path?.nodes) return { ...trip, tank };
  const preferences = { ...trip.preferences };
  if (!trip.vehicle) preferences.defaults ??= "driver";
  const { defaults = "driver", leftover_price: worth } = { ...knownVehicle(trip.vehicle)?.preferences, ...preferences };
  if (defaults === "driver" && worth == null) preferences.leftover_price = "auto";
  return { ...trip, tank, preferences };
}

/**
 * Of the old tank, only how full it is and what belongs to this drive come along. Figures for another fuel do not.
 * @param {Draft} trip
 * @param {{id: string, fuel: string | null | undefined, level: string}} vehicle
 * @returns {Draft}
 */
export function withVehicle(trip, { id, fuel, level }) {
  const preferences = { ...trip.preferences };
  if (fuel !== trip.tank.fuel) for (const name of OF_ONE_FUEL) delete preferences[name];
  const { load_kg, extra_drag, max_speed_kmh } = trip.tank;
  return { ...trip, vehicle: id, tank: { fuel, level, load_kg, extra_drag, max_speed_kmh }, preferences };
}

/**
 * The vehicle's main figures become the trip's own.
 * @param {Draft} trip
 * @returns {Draft}
 */
export function withoutVehicle({ vehicle: id, ...trip }) {
  const vehicle = knownVehicle(id);
  const { capacity, consumption_per_100km } = vehicle ? tankOf(vehicle, trip.units) : trip.tank;
  return { ...trip, tank: { capacity, consumption_per_100km, ...trip.tank } };
}

/**
 * What the user changed in an example, on a generic vehicle unless they chose one.
 * @param {Draft} example
 * @param {Draft} trip
 * @returns {Draft}
 */
export function changesTo(example, trip) {
  /** @param {string} part */
  const changed = (part) =>
    Object.fromEntries(
      Object.entries(trip[part] ?? {}).filter(
        ([name, value]) => JSON.stringify(value) !== JSON.stringify(example[part]?.[name]),
      ),
    );
  const { fuel } = trip.tank;
  return {
    units: trip.units,
    vehicle: trip.vehicle ?? GENERIC_VEHICLES[fuel],
    path: changed("path"),
    tank: { level: "50%", ...changed("tank"), fuel },
    schedule: changed("schedule"),
    preferences: changed("preferences"),
    weather: trip.weather,
  };
}
