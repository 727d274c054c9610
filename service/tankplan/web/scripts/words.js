// Numbers, times and waits in plain words.

import { fuelUnit } from "./units.js";

export const FUELS = {
  lpg: { name: "LPG" },
  e85: { name: "E85" },
  petrol: { name: "Petrol" },
  diesel: { name: "Diesel" },
  cng: { name: "CNG" },
  lng: { name: "LNG" },
  hydrogen: { name: "Hydrogen" },
  electricity: { name: "Electricity" },
};

const LOCALE = "en-GB";

export const number = (value, most = 1, least = 0) =>
  value.toLocaleString(LOCALE, {
    maximumFractionDigits: most,
    minimumFractionDigits: least,
    signDisplay: "negative",
  });

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (share) => `${number(100 * share, 1, 1)}%`;
export const amount = (value, fuel) => `${number(value / fuelUnit(fuel).size, 2)} ${fuelUnit(fuel).name}`;
export const money = (value, currency) => `${number(value, 2, 2)} ${currency ?? ""}`.trim();
export const price = (value, currency, fuel) =>
  `${number(value * fuelUnit(fuel).size, 3, 2)}${currency ? ` ${currency}` : ""}/${fuelUnit(fuel).name}`;
export const stationName = (station) => station.name || station.brand || station.station_id || station.id;

export const position = ({ lat, lon }) => lat != null && `${lat.toFixed(5)}, ${lon.toFixed(5)}`;

export function duration(minutes) {
  const whole = Math.round(minutes);
  return whole < 60 ? `${whole} min` : `${Math.floor(whole / 60)} h ${whole % 60} min`;
}

export const timeZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

export const toTheMinute = (time) => new Date(Date.parse(time) + 30_000);

export const clock = (time) =>
  toTheMinute(time).toLocaleString(LOCALE, {
    weekday: "short",
    hour: "2-digit",
    minute: "2-digit",
  });

export const date = (time) => new Date(time).toLocaleDateString(LOCALE, { dateStyle: "medium" });

/** The most likely part of a fuzzy time. */
export function likely({ membership }) {
  const [, low, high] = membership.map((minutes) => number(minutes, membership[2] < 5 ? 1 : 0));
  return low === high ? `${low} min` : `${low}–${high} min`;
}

export function atWorst({ membership, non_membership: outer }) {
  return outer[3] > membership[2] ? `${number(Math.ceil(outer[3]))} min at worst` : "no longer";
}

export function waitSource({ source, reports }) {
  if (source === "status") return "from live status";
  if (source === "learned") return `learned from ${counted(reports ?? 0, "report")}`;
  return { request: "from the trip", set: "as set", default: "assumed" }[source];
}
