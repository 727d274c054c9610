// @ts-check
// Each journey in a few lines: where it is, what it does next, and what was planned beside what happened.

import { el, fill } from "../dom.js";
import { element } from "../elements.js";
import { distance } from "../measures.js";
import { plainWords } from "../views/plain-words.js";
import { amount, clock, counted, duration, FUELS, money, stationName } from "../words.js";

/** @import { Journey, JourneyWithPlan } from "tankplan-client" */
/**
 * @typedef {object} Fleet
 * @property {Journey[]} journeys
 * @property {JourneyWithPlan | null} chosen
 * @property {string | null} simulated The `trip_id` of the demo's vehicle.
 * @property {(id: string) => void} onChoice
 */

const list = element("journeys", HTMLElement);
const STATES = {
  driving: "Driving",
  at_stop: "At a stop",
  off_route: "Off the route",
  stranded: "Stranded",
  arrived: "Arrived",
};

/**
 * @param {Journey} journey
 * @param {string | null} simulated
 */
export function journeyName({ id, trip_id: trip, vehicle }, simulated) {
  if (simulated && trip === simulated) return "Simulated vehicle";
  return [vehicle, trip].filter((part) => part !== null).join(" · ") || `Journey ${id.slice(-6)}`;
}

/** @param {Journey} journey */
function ahead({ state, progress: { next_stop: stop, next_rest: rest, km } }) {
  if (state === "arrived") return [];
  const none = state === "stranded" ? "No station is in reach." : "No more stops are needed.";
  const where =
    stop && (state === "at_stop" && stop.distance_km < 0.5 ? "Here" : `In ${distance(stop.distance_km, 0)}`);
  const kind = rest?.kind === "daily_rest" ? "a daily rest" : "a break";
  return [
    stop ? [`${where}: `, el("b", {}, stop.instruction), " at ", el("bdi", {}, stationName(stop))] : none,
    rest && `In ${distance(Math.max(0, rest.km - km), 0)}: ${kind} of ${duration(rest.minutes)}`,
  ];
}

/** @param {Journey} journey */
function figures({
  state,
  level,
  capacity,
  fuel,
  distance_km: length,
  progress,
  planned,
  actual,
  currency,
  seen_at: seen,
}) {
  const paid = actual.cost === null ? "at an unknown price" : `for about ${money(actual.cost, currency)}`;
  return [
    [
      "Position",
      `${distance(progress.km, 0)} of ${distance(length, 0)}, ${seen ? `heard ${clock(seen)}` : "not yet heard"}`,
    ],
    [FUELS[fuel].name, `${Math.floor((100 * level) / capacity)}%, ${amount(level, fuel)}`],
    [
      state === "arrived" ? "Arrived" : "Arrives",
      `${clock(progress.arrival_time)}; planned ${clock(planned.arrival_time)}`,
    ],
    [
      "Planned",
      planned.stops.length
        ? `${counted(planned.stops.length, "stop")}, ${amount(planned.fuel_bought, fuel)} for ${money(planned.cost, currency)}`
        : "No stop",
    ],
    [
      "Bought",
      actual.stops.length
        ? `${counted(actual.stops.length, "stop")}, ${amount(actual.fuel_bought, fuel)} ${paid}`
        : "Nothing",
    ],
  ].map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]);
}

/** Each row and its button stay from one refresh to the next, so that the keyboard keeps its place. @param {Fleet} fleet */
export function drawJourneys({ journeys, chosen, simulated, onChoice }) {
  const before = new Map([...list.children].map((row) => [row.getAttribute("data-journey"), row]));
  const rows = journeys.map((journey) => {
    const button = el("button", { type: "button", class: "link", onclick: () => onChoice(journey.id) });
    const row =
      before.get(journey.id) ?? el("li", { "data-journey": journey.id }, el("h3", {}, button), el("div"));
    const isSimulated = simulated !== null && journey.trip_id === simulated;
    row.classList.toggle("chosen", journey.id === chosen?.id);
    fill(row.querySelector("button"), journeyName(journey, simulated)).ariaPressed =
      journey.id === chosen?.id;
    fill(
      row.lastElementChild,
      el(
        "p",
        {},
        el("b", { class: `badge ${journey.in_trouble ? "trouble" : ""}` }, STATES[journey.state]),
        journey.in_trouble && el("b", { class: "badge trouble" }, "In trouble"),
        isSimulated && el("b", { class: "badge made-up" }, "Simulated, not a real vehicle"),
      ),
      journey.progress.warnings.map(({ message }) => el("p", { class: "caution" }, plainWords(message))),
      ahead(journey).map((line) => line && el("p", {}, line)),
      el("dl", {}, figures(journey)),
    );
    return row;
  });
  if (rows.length === list.children.length && rows.every((row, index) => row === list.children[index]))
    return;
  const focused = document.activeElement;
  fill(list, rows);
  if (focused instanceof HTMLElement && list.contains(focused)) focused.focus({ preventScroll: true });
}
