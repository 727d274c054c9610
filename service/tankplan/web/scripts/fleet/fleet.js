// @ts-check
// The fleet's journeys, kept up to date for as long as someone looks at them.

import * as api from "../api.js";
import { el, fill } from "../dom.js";
import { element } from "../elements.js";
import { asProblem } from "../problem.js";
import { pageSettings } from "../settings.js";
import { plainWords } from "../views/plain-words.js";
import { counted, number } from "../words.js";
import { drawFleetMap } from "./fleet-map.js";
import { drawJourneys } from "./journey-list.js";

/** @import { Journey, JourneyPage, JourneyWithPlan } from "tankplan-client" */

const REFRESH_MS = 10_000;
const DEMO_REFRESH_MS = 1500;
const MOST_JOURNEYS = 500;
const UNDER_WAY = ["driving", "at_stop", "off_route", "stranded"];

const view = element("fleet", HTMLElement);
const which = element("fleet-which", HTMLSelectElement);
const fault = element("fleet-fault", HTMLElement);

let timer = 0;
/** Counts the refreshes, so that a late answer is dropped. */
let asked = 0;
/** @type {string | null} */
let chosenId = null;
/** @type {JourneyWithPlan | null} */
let chosen = null;

/** @param {string} id */
function choose(id) {
  chosenId = id === chosenId ? null : id;
  void refresh();
}

/** The line and the stops come apart from the list, and change only with the plan. @param {Journey | undefined} journey */
async function withPlan(journey) {
  if (!journey) return null;
  const isKnown = chosen?.id === journey.id && chosen.progress.plan_version === journey.progress.plan_version;
  return isKnown ? chosen : /** @type {JourneyWithPlan} */ (await api.journey(journey.id));
}

/** @param {JourneyPage} page */
function summary({ journeys, next_cursor: hasMore }) {
  const troubled = journeys.filter((journey) => journey.in_trouble).length;
  const count = `${hasMore ? "The latest " : ""}${counted(journeys.length, "journey")}`;
  return troubled ? `${count}, ${number(troubled)} in trouble` : count;
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++asked;
  if (view.hidden || document.hidden) return;
  let pause = REFRESH_MS;
  try {
    const { simulated_trip_id: simulated } = await pageSettings();
    if (simulated && which.value === "under-way") {
      pause = DEMO_REFRESH_MS;
      // The real journeys are shown even if the simulated one cannot be had.
      await api.driveDemo().catch((error) => isRefusal(error) && Promise.reject(error));
    }
    const states = which.value === "under-way" ? UNDER_WAY : ["arrived"];
    /** @type {JourneyPage} */
    const page = await api.journeys([["limit", MOST_JOURNEYS], ...states.map((state) => ["state", state])]);
    const journeys = page.journeys.toSorted((a, b) => Number(b.in_trouble) - Number(a.in_trouble));
    const shown = await withPlan(
      journeys.length === 1 ? journeys[0] : journeys.find(({ id }) => id === chosenId),
    );
    if (mine !== asked) return;
    chosen = shown;
    const fleet = { journeys, chosen, simulated, onChoice: choose };
    fill(fault);
    fill(element("fleet-count", HTMLElement), summary(page));
    element("fleet-empty", HTMLElement).hidden = journeys.length > 0;
    drawJourneys(fleet);
    drawFleetMap(fleet);
  } catch (error) {
    if (mine !== asked) return;
    const retry = el("button", { type: "button", onclick: refresh }, "Try again");
    fill(
      fault,
      "The journeys are not up to date. ",
      plainWords(Reflect.get(asProblem(error), "detail")),
      " ",
      retry,
    );
    // Asking again by itself would open the key's dialog again and again.
    if (isRefusal(error)) return;
  }
  timer = setTimeout(refresh, pause);
}

/** @param {unknown} error */
const isRefusal = (error) => ["unauthorized", "forbidden"].includes(Reflect.get(asProblem(error), "code"));

/** @param {boolean} isShown */
export function showFleet(isShown) {
  view.hidden = !isShown;
  void refresh();
}

which.addEventListener("change", refresh);
document.addEventListener("visibilitychange", refresh);
