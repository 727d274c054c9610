// @ts-check
// The kinds of field whose figures are typed in the user's units, and sent in the API's.

import { fill } from "../dom.js";
import { KINDS, parseNumber } from "../typed.js";
import { consumptionUnit, distanceUnit, fuelUnit, massUnit, placeWord, unitSystem } from "../units.js";
import { fractionAsPercent } from "./worded.js";

/** @typedef {{parse: (text: string) => unknown, write: (value: any) => string}} Kind */

const WITH_UNIT = /^\s*([\d.,]+)\s*([\p{L}%].*?)\s*$/u;

/** @param {number} value */
const tidy = (value) => Number(value.toPrecision(12));

/**
 * Text, which a trip may have in place of a number, is shown as it is.
 * @param {unknown} value
 * @param {(value: number) => number} convert
 */
function shown(value, convert) {
  if (typeof value !== "number") return String(value);
  return String(convert(value) === value ? value : Number(convert(value).toPrecision(4)));
}

/**
 * @param {number} size
 * @returns {Kind}
 */
const scaled = (size) => ({
  parse: (text) => tidy(parseNumber(text) * size),
  write: (value) => shown(value, (number) => number / size),
});

/**
 * The service reads a figure that comes with another unit than the field's own, such as "60%".
 * @param {Kind} kind
 * @param {string} ownUnit
 * @returns {Kind}
 */
const orWithUnit = ({ parse, write }, ownUnit) => ({
  write,
  parse(text) {
    const [, figure = text, unit = ownUnit] = WITH_UNIT.exec(text) ?? [];
    const value = parse(figure);
    return unit.toLowerCase() === ownUnit.toLowerCase() ? value : text.trim();
  },
});

/**
 * A price with its own unit, such as "0.30/gal", is the service's to read.
 * @param {Kind} kind
 * @returns {Kind}
 */
const orPerUnit = ({ parse, write }) => ({
  write,
  parse: (text) => (/\d.*\/\s*\p{L}/u.test(text) ? text.trim() : parse(text)),
});

/**
 * Lines of "name = value".
 * @param {string} text
 * @param {string} advice
 * @returns {[string, string][]}
 */
const pairs = (text, advice) =>
  KINDS.list.parse(text).map((/** @type {string} */ line) => {
    const [, name, value] = /^(.+?)\s*[=:]\s*([^=:]+)$/.exec(line) ?? [];
    if (!name) throw new RangeError(advice);
    return [name, value];
  });

/**
 * Each line is a place, a stretch or a station, and its minutes.
 * @returns {Kind}
 */
function breaks() {
  const distance = scaled(distanceUnit().size);
  const advice = `Write each line as ${placeWord()} = minutes, such as 200 = 30, 200-250 = 45 or at STATION = 45`;
  /** @param {[string, string]} pair */
  const parseOne = ([where, length]) => {
    const minutes = parseNumber(length.replace(/min$/i, ""));
    if (/^at\s/i.test(where)) return { station_id: where.slice(3).trim(), minutes };
    const [, from, to] =
      /^(?:km|mile)?\s*([\d.,]+)\s*(?:(?:-|–|to)\s*([\d.,]+)\s*)?(?:km|mi)?$/i.exec(where) ?? [];
    const isOtherUnit = (placeWord() === "km" ? /mi/i : /km/i).test(where);
    if (!from || isOtherUnit) throw new RangeError(advice);
    return to
      ? { between_km: [from, to].map(distance.parse), minutes }
      : { at_km: distance.parse(from), minutes };
  };
  /** @param {any} one */
  const placeOf = (one) =>
    one?.station_id
      ? `at ${one.station_id}`
      : [one?.between_km ?? one?.at_km].flat().map(distance.write).join("-");
  return {
    parse: (text) => pairs(text, advice).map(parseOne),
    write: (all) =>
      [all]
        .flat()
        .map((one) => `${placeOf(one)} = ${one?.minutes}`)
        .join("\n"),
  };
}

/**
 * "IFTA", or for each country or region its VAT and what comes back on each unit.
 * @param {Kind} price
 * @returns {Kind}
 */
function refunds(price) {
  const advice =
    "Write each line as ES = 21% + 0.049, with the VAT and the refund on each unit; or only IFTA";
  /** @param {string} part */
  const term = (part) =>
    part.includes("%")
      ? ["vat_percent", parseNumber(part.replace("%", ""))]
      : ["per_unit", price.parse(part)];
  /** @param {any} refund */
  const terms = (refund) =>
    [refund?.vat_percent && `${refund.vat_percent}%`, refund?.per_unit && price.write(refund.per_unit)]
      .filter(Boolean)
      .join(" + ") || "0";
  return {
    parse: (text) =>
      text.trim().toLowerCase() === "ifta"
        ? "ifta"
        : Object.fromEntries(
            pairs(text, advice).map(([region, value]) => {
              if (!/^[a-z]{2}(-[a-z\d]{1,3})?$/i.test(region)) throw new RangeError(advice);
              return [region.toUpperCase(), Object.fromEntries(value.split("+").map(term))];
            }),
          ),
    write: (all) =>
      typeof all === "string" ? all.toUpperCase() : KINDS.amounts.write(mapValues(all, terms)),
  };
}

/** @returns {Kind} */
function temperature() {
  /** @param {string} text */
  const figure = (text) => parseNumber(text.replace("−", "-"));
  if (unitSystem() !== "us") return { parse: figure, write: String };
  return {
    parse: (text) => tidy((figure(text) - 32) / 1.8),
    write: (value) => shown(value, (celsius) => 1.8 * celsius + 32),
  };
}

/**
 * @param {Record<string, any>} amounts
 * @param {(value: any) => unknown} change
 */
const mapValues = (amounts, change) =>
  Object.fromEntries(Object.entries(amounts).map(([name, value]) => [name, change(value)]));

/**
 * By the name in a field's `data-kind`.
 * @param {string} fuel
 * @returns {Record<string, Kind | undefined>}
 */
export function measuredKinds(fuel) {
  const { name, size } = fuelUnit(fuel);
  const consumption = consumptionUnit(fuel);
  const { parse, write } = orWithUnit(scaled(size), name);
  const amount = { write, parse: (/** @type {string} */ text) => parse(fractionAsPercent(text)) };
  const pumpPrice = scaled(1 / size);
  const price = orPerUnit(pumpPrice);
  return {
    amount,
    level: {
      ...amount,
      write: (value) => (typeof value === "number" ? `${amount.write(value)} ${name}` : value),
    },
    consumption: orWithUnit(
      {
        parse: (text) => tidy(consumption.convert(parseNumber(text))),
        write: (value) => shown(value, consumption.convert),
      },
      consumption.name,
    ),
    price,
    pumpPrice,
    worth: { ...price, parse: (text) => (text.trim().toLowerCase() === "auto" ? "auto" : price.parse(text)) },
    refunds: refunds(price),
    discounts: {
      parse: (text) =>
        mapValues(Object.fromEntries(pairs(text, "Write each line as brand = amount")), price.parse),
      write: (discounts) => KINDS.amounts.write(mapValues(discounts, price.write)),
    },
    distance: scaled(distanceUnit().size),
    mass: scaled(massUnit().size),
    temperature: temperature(),
    share: orWithUnit(scaled(0.01), "%"),
    breaks: breaks(),
  };
}

/**
 * Writes the units into the labels. A label inside a `data-fuel` is for that fuel.
 * @param {HTMLElement} form
 * @param {string} mainFuel
 */
export function showUnitNames(form, mainFuel) {
  for (const label of form.querySelectorAll("[data-unit]")) {
    const fuel = fuelOf(label, mainFuel);
    /** @type {Record<string, string>} */
    const names = {
      "": fuelUnit(fuel).name,
      consumption: consumptionUnit(fuel).name,
      distance: distanceUnit().name,
      place: placeWord(),
      mass: massUnit().name,
      temperature: unitSystem() === "us" ? "°F" : "°C",
      speed: distanceUnit().name === "km" ? "km/h" : "mph",
    };
    fill(label, names[label.getAttribute("data-unit") ?? ""]);
  }
}

/**
 * @param {Element} node
 * @param {string} mainFuel
 */
export const fuelOf = (node, mainFuel) => node.closest("[data-fuel]")?.getAttribute("data-fuel") ?? mainFuel;
