// The plan stop by stop.

import { followCursor, pointsAt } from "../cursor.js";
import { byId, el, fill } from "../dom.js";
import { distance, level, place, warnsOf } from "../measures.js";
import { stationButton } from "../station/dialog.js";
import * as say from "../words.js";
import { consumptionNote, ledger } from "./plan-notes.js";
import { backupNote, levelsAt, lines, localClock, navigationLink, outletNote, priceNotes } from "./stop-facts.js";
import { waitShape } from "./wait-shape.js";

const cell = (kind, main, note) => el("div", { class: kind }, el("b", {}, main), el("small", {}, note));

function fallback(plan, { fallback: other, km }) {
  if (!other)
    return el("span", { class: "caution" }, "No other station is in reach if this one is dry or shut.");
  const way = other.km < km ? "back" : other.km > km ? "on" : "away";
  return [`If dry or shut, ${distance(other.distance_km)} ${way}: `, stationButton(other, plan.fuel)];
}

/** The fallback has a line of its own, or the stop's detour and hours would be read as the fallback's. */
function notes(plan, stop) {
  const aside = stop.detour_km < 0.1 ? "Beside" : `${distance(stop.detour_km)} off`;
  const detour = `${aside} the route, ${say.number(stop.detour_minutes)} min there and back`;
  const facts = [
    outletNote(stop),
    stop.detour_minutes >= 0.05 && `${detour}${stop.detour_source === "estimated" ? " (estimated)" : ""}.`,
    stop.opening_hours && `Open ${stop.opening_hours}.`,
  ].filter(Boolean);
  return el(
    "div",
    { class: "notes" },
    backupNote(stop),
    stop.status && el("p", { class: "live" }, el("b", {}, "Live status: "), `${stop.status.summary}.`),
    el(
      "p",
      {},
      facts.join(" "),
      stop.lat != null && el("span", { class: "on-paper" }, ` At ${say.position(stop)}.`),
    ),
    el("p", { class: "fallback" }, fallback(plan, stop)),
  );
}

function priceNote({ price_source: source, price_observed_at: time }) {
  if (source === "assumed") return el("span", { class: "caution" }, "assumed price");
  return time && `as of ${say.date(time)}`;
}

function costCell(plan, stop) {
  if (warnsOf(plan, "no_prices")) return cell("cost", "Price unknown", say.amount(stop.fuel_bought, plan.fuel));
  const bought = `${say.amount(stop.fuel_bought, plan.fuel)} at ${say.price(stop.price, plan.currency, plan.fuel)}`;
  return cell("cost", say.money(stop.cost, plan.currency), lines(bought, ...priceNotes(plan, stop), priceNote(stop)));
}

function stopRow(plan, stop, index, longestWait) {
  const wait = cell(
    "wait",
    `Wait ${say.likely(stop.wait)}`,
    `${say.atWorst(stop.wait)}; ${say.waitSource(stop.wait)}`,
  );
  wait.append(waitShape(stop.wait, longestWait));
  const address = stop.address !== stop.name && stop.address;
  return el(
    "li",
    { class: "stop", "data-km": stop.km, ...pointsAt(stop.km) },
    el("span", { class: "pin" }, index + 1),
    el(
      "div",
      { class: "lead" },
      el("h3", { class: "instruction" }, stop.instruction),
      el(
        "p",
        { class: "where" },
        stationButton(stop, plan.fuel),
        " ",
        el("small", {}, [place(stop.km), stop.name && stop.brand, address].filter(Boolean).join(" · ")),
      ),
    ),
    navigationLink(stop),
    el(
      "div",
      { class: "facts" },
      cell(
        "when",
        say.clock(stop.arrival_time),
        lines(stop.lat != null && localClock(stop.local_arrival_time), ...levelsAt(plan, stop)),
      ),
      costCell(plan, stop),
      wait,
    ),
    notes(plan, stop),
  );
}

function breakRow(plan, rest) {
  const stop = rest.station_id && plan.stops[rest.stops_before - 1];
  const end = new Date(Date.parse(rest.start_time) + 60_000 * rest.minutes).toISOString();
  const where = stop
    ? `at ${say.stationName(stop)}${stop.charging_minutes > 0 ? ", while it charges" : ""}`
    : `${rest.is_fixed ? "" : "find a place to park by "}${place(rest.km)}`;
  return el(
    "li",
    { class: "break", ...pointsAt(rest.km) },
    el("span", { class: "pin rest", "aria-hidden": "true" }),
    cell("lead", `${rest.kind === "daily_rest" ? "Daily rest" : "Break"} of ${say.duration(rest.minutes)}`, where),
    cell("when", say.clock(rest.start_time), `until ${say.clock(end)}`),
  );
}

const endRow = (letter, name, km, [time, local], levels, note) =>
  el(
    "li",
    pointsAt(km),
    el("span", { class: "pin end" }, letter),
    cell("lead", name, `${place(km)} · ${say.date(say.toTheMinute(time))}`),
    cell("when", say.clock(time), lines(localClock(local), ...levels)),
    note && el("div", { class: "notes" }, note),
  );

function estimates({ settings, trip_minutes: minutes, status, cost, expected_cost: expected, currency }) {
  return [
    settings.max_trip_minutes != null &&
      `The trip takes ${say.number(minutes)} of the ${say.number(settings.max_trip_minutes)} minutes allowed, at a belief of ${settings.deadline_confidence.belief}. `,
    status !== "optimal" && "The plan works, but is not proved to be the best. ",
    settings.consumption_margin > 0 &&
      `The amounts, the costs and "at least" allow for ${say.number(100 * settings.consumption_margin)}% more consumption. `,
    cost - expected >= 0.005 && `Without that, you pay ${say.money(cost - expected, currency)} less on the way. `,
    `Times (${say.timeZone()}), waits and fuel levels are estimates. Prices may have changed, and a station with no hours shown is taken to be open.`,
  ];
}

export function drawItinerary(plan) {
  byId("itinerary").hidden = !plan;
  fill(byId("export-fault"));
  if (!plan) return void fill(byId("stops"));
  const longestWait = Math.max(...plan.stops.map(({ wait }) => wait.non_membership[3]));
  const [capacity, reserve] = [say.amount(plan.settings.capacity, plan.fuel), level(plan, plan.settings.reserve)];
  const tank = plan.fuel === "electricity" ? "battery" : "tank";
  fill(byId("tank"), `${say.FUELS[plan.fuel].name}, with a ${tank} of ${capacity} and a reserve of ${reserve}.`, consumptionNote(plan));
  fill(byId("ledger"), !warnsOf(plan, "no_prices") && ledger(plan));
  const [start, end] = [plan.places?.[0].name, plan.places?.at(-1).name];
  const restsAfter = (count) =>
    plan.rests.filter((rest) => rest.stops_before === count).map((rest) => breakRow(plan, rest));
  fill(
    byId("stops"),
    endRow(
      "A",
      start && !plan.start_km ? `Leave ${start}` : "Leave",
      plan.start_km,
      [plan.departure, plan.local_departure],
      [`with ${level(plan, plan.fuel_levels[0][1])}`],
    ),
    restsAfter(0),
    plan.stops.map((stop, index) => [stopRow(plan, stop, index, longestWait), restsAfter(index + 1)]),
    endRow(
      "B",
      end ? `Arrive in ${end}` : "Arrive",
      plan.distance_km,
      [plan.arrival_time, plan.local_arrival_time],
      levelsAt(plan, plan),
      backupNote(plan),
    ),
  );
  fill(byId("estimates"), estimates(plan));
}

followCursor((km) => {
  for (const row of byId("stops").children) row.classList.toggle("pointed", Number(row.dataset.km) === km);
});
