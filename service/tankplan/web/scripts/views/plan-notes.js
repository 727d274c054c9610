// @ts-check
// Under the itinerary: how the plan's cost and its consumption come about.

import { el } from "../dom.js";
import { consumptionUnit } from "../units.js";
import { money, number, price } from "../words.js";

/** @import { Plan } from "tankplan-client" */

const CENT = 0.005;
/** @type {Record<string, string | undefined>} */
const CAUSES = { wet: "the wet road", learned: "what was learned on the way" };

/** Whether the cost that plans are compared by differs from what is paid at the stops. @param {Plan} plan */
export const isNet = (plan) => Math.abs(plan.net_cost - plan.cost) >= CENT;

/** The rows that lead from what is paid to the net cost. @param {Plan} plan */
export function ledger(plan) {
  if (!isNet(plan)) return [];
  const refunds = plan.stops.reduce((sum, stop) => sum + stop.cost - stop.net_cost, 0);
  const fromTank = plan.net_cost - plan.cost + refunds;
  const tank = plan.fuel === "electricity" ? "battery" : "tank";
  const worth = price(plan.settings.leftover_price ?? 0, plan.currency, plan.fuel);
  /** @type {(words: string, value: number, sign?: string) => HTMLElement} */
  const row = (words, value, sign = "") =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, words),
      el("td", {}, sign, money(Math.abs(value), plan.currency)),
    );
  return [
    row("Paid on the way", plan.cost),
    refunds >= CENT && row("Tax refunds", refunds, "− "),
    fromTank >= CENT && row(`The ${tank} ends lower than it began, at ${worth}`, fromTank, "+ "),
    fromTank <= -CENT && row(`The ${tank} ends higher than it began, at ${worth}`, fromTank, "− "),
    row("Net cost", plan.net_cost, plan.net_cost <= -CENT ? "− " : ""),
  ];
}

/** @param {Plan} plan */
export function consumptionNote({ consumption, expected_consumption_per_100km: expected, fuel }) {
  if (!consumption || !expected) return "";
  const { name, convert } = consumptionUnit(fuel);
  const effects = consumption.effects
    .filter(({ factor }) => Math.abs(factor - 1) >= 0.005)
    .map(
      ({ cause, factor }) =>
        `${number(100 * Math.abs(factor - 1), 0)}% ${factor > 1 ? "more" : "less"} for ${CAUSES[cause] ?? `the ${cause}`}`,
    );
  const stated = `, against ${number(convert(consumption.stated_per_100km))} stated: it uses ${effects.join(", ")}`;
  return ` Expect ${number(convert(expected))} ${name}${effects.length ? stated : ""}.`;
}
