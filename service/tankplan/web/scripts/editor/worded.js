// @ts-check
// The kinds of field that are typed or chosen in words, whatever the units.

import { parseNumber } from "../typed.js";

/** @import { Kind } from "./measured.js" */

/** @type {Record<string, string | undefined>} */
export const PLUG_NAMES = {
  ccs1: "CCS1",
  ccs2: "CCS2",
  chademo: "CHAdeMO",
  nacs: "NACS",
  type1: "Type 1",
  type2: "Type 2",
  gbt: "GB/T",
};
/** @type {Map<string, string[]>} */
const OTHER_PLUG_NAMES = new Map([
  ["ccs", ["ccs2", "ccs1"]],
  ["combo", ["ccs2", "ccs1"]],
  ["combo1", ["ccs1"]],
  ["combo2", ["ccs2"]],
  ["t2", ["type2"]],
  ["mennekes", ["type2"]],
  ["j1772", ["type1"]],
  ["j3400", ["nacs"]],
]);

/** @param {string} typed */
function plugsNamed(typed) {
  const name = typed
    .toLowerCase()
    .replace(/[^a-z\d]/g, "")
    .replace(/^ccs(?:combo|type)/, "ccs")
    .replace(/^typ(?=\d)/, "type");
  const plugs = Object.hasOwn(PLUG_NAMES, name) ? [name] : OTHER_PLUG_NAMES.get(name);
  if (!plugs) throw new RangeError(`Choose among ${Object.values(PLUG_NAMES).join(", ")}`);
  return plugs;
}

/** @param {unknown} value */
const each = (value) => [value].flat().map(String);

/** @type {Record<string, Kind | undefined>} */
export const WORDED_KINDS = {
  plugs: {
    parse: (text) => [
      ...new Set(
        text
          .split(/[\n,;]/)
          .filter((part) => part.trim())
          .flatMap(plugsNamed),
      ),
    ],
    write: (plugs) =>
      each(plugs)
        .map((plug) => PLUG_NAMES[plug.toLowerCase()] ?? plug)
        .join("\n"),
  },
  // A choice whose first option is "no".
  flag: { parse: () => true, write: (value) => (value ? "yes" : "") },
  networks: { parse: (text) => [text], write: (networks) => each(networks)[0]?.toLowerCase() ?? "" },
  // The figures of a single weather have fields of their own.
  weather: {
    parse: () => "forecast",
    write: (weather) => (Array.isArray(weather) ? "listed" : weather === "forecast" ? weather : ""),
  },
  hours: {
    parse(text) {
      const [, hours, minutes] = /^\s*(\d+)\s*[:h]\s*([0-5]\d)?\s*(?:min)?\s*$/i.exec(text) ?? [];
      if (hours) return 60 * Number(hours) + Number(minutes ?? 0);
      if (/\dmin$|^0$/.test(text.replaceAll(" ", ""))) return parseNumber(text.replace("min", ""));
      throw new RangeError("Write hours and minutes, such as 3:30 or 0:45");
    },
    write: (minutes) =>
      Number.isInteger(minutes)
        ? `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`
        : `${minutes} min`,
  },
};

const NAMED_SHARES = new Map([
  ["full", 1],
  ["half", 0.5],
]);

/**
 * "1/4", "¼" or "half" as "25%" or the like, and other text as it is. Rounded down: too low a level strands nobody.
 * @param {string} text
 */
export function fractionAsPercent(text) {
  const bare = text.normalize("NFKC").trim().toLowerCase();
  const [, above, below] = /^(\d{1,2})\s*[/⁄]\s*(\d{1,2})$/.exec(bare) ?? [];
  const share = NAMED_SHARES.get(bare) ?? Number(above) / Number(below);
  return share <= 1 ? `${Math.floor(1000 * share) / 10}%` : text;
}
