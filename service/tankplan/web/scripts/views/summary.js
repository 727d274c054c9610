// The plan in five figures, and its warnings.

import { byId, el, fill } from "../dom.js";
import { distance, warnsOf } from "../measures.js";
import * as say from "../words.js";
import { withStationNames } from "./message.js";
import { isNet } from "./plan-notes.js";
import { lines } from "./stop-facts.js";

const tile = (title, figure, note, tone = "") =>
  el("div", {}, el("h2", {}, title), el("p", { class: `figure ${tone}` }, figure), el("small", {}, note));

const BASELINE = "A driver who ignores prices and fills up at the last station in reach";

function savingTile({ saving, currency, stops }) {
  if (!stops.length && !saving?.baseline_stops.length) return tile("Saving", "–", "Nothing is bought");
  if (!saving) return tile("Saving", "–", "Filling up at the last station in reach would not get there");
  const minutes = Math.round(saving.minutes);
  const time = minutes ? `${Math.abs(minutes)} min ${minutes > 0 ? "quicker" : "slower"}` : "As quick";
  const note = el("span", { title: BASELINE }, "against filling up when low", el("br"), time);
  if (saving.money <= -0.005) return tile("Extra cost", say.money(-saving.money, currency), note);
  return tile("Saving", say.money(saving.money, currency), note, saving.money >= 0.005 ? "gain" : "");
}

const degree = (name, share) =>
  el(
    "div",
    { class: "degree" },
    name,
    el("span", { class: "meter" }, el("i", { style: { width: `${100 * share}%` } })),
    el("b", {}, say.percent(share)),
  );

function satisfactionTile({ satisfaction: { cost, wait } }, weight) {
  const title = "100% is the best value that any plan has, and 0% the worst";
  // An alternative's own `overall` is for the weight that it was fetched with, and the slider may have moved.
  const overall = (1 - weight) * cost + weight * wait;
  return el(
    "div",
    { title },
    el("h2", {}, "Satisfaction"),
    degree("Cost", cost),
    degree("Wait", wait),
    degree("Overall", overall),
  );
}

export function drawSummary(plan, state) {
  const warnings = plan?.warnings ?? [];
  byId("summary").hidden = !plan;
  byId("warnings").hidden = !warnings.length;
  fill(
    byId("warnings"),
    warnings.map(({ message }) => el("li", {}, withStationNames(message, state))),
  );
  if (!plan) return;

  const { stops, fuel } = plan;
  const bought = stops.length
    ? `${say.amount(plan.fuel_bought, fuel)} at ${say.counted(stops.length, "stop")}`
    : "No stop is needed";
  const warned =
    warnings.length > 0 &&
    el("a", { class: "caution", href: "#warnings" }, say.counted(warnings.length, "warning"));
  const minutes = (Date.parse(plan.arrival_time) - Date.parse(plan.departure)) / 60_000;
  const hasPrices = !warnsOf(plan, "no_prices");
  const cost = hasPrices ? say.money(plan.net_cost, plan.currency) : "Unknown";
  const paid = hasPrices && isNet(plan) && plan.cost > 0 && `${say.money(plan.cost, plan.currency)} to pay on the way`;
  const backup = plan.backup_km + stops.reduce((sum, stop) => sum + stop.backup_km, 0);
  const notes = [paid, bought, backup >= 0.05 && `${distance(backup)} on the second fuel`, warned];
  fill(
    byId("summary"),
    tile(isNet(plan) ? "Net cost" : "Fuel cost", cost, lines(...notes)),
    tile("Likely time at stops", say.likely(plan.stop_time), [
      stops.length > 0 && [say.atWorst(plan.stop_time), el("br")],
      `Wait score ${say.number(plan.wait_score, 2)}`,
    ]),
    tile(
      "Arrives about",
      say.clock(plan.arrival_time),
      `${distance(plan.distance_km - plan.start_km, 0)} in ${say.duration(minutes)}` +
        (plan.break_minutes > 0 ? `, with ${say.duration(plan.break_minutes)} of rest` : ""),
    ),
    hasPrices ? savingTile(plan) : tile("Saving", "–", "No price is known"),
    satisfactionTile(plan, state.chosen.settings.wait_weight),
  );
}
