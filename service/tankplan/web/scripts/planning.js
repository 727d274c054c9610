// Keeps a trip's plan, its alternatives and its path up to date. The views draw `state`.

import * as api from "./api.js";
import { toast } from "./dom.js";
import { loadPath } from "./path.js";
import { asProblem } from "./problem.js";
import { localTime } from "./typed.js";

export const state = {
  /** The trip that `chosen` or `problem` answers. */
  trip: null,
  /** The plan for the trip's own weight, and the alternative that the user picked in its place. */
  chosen: null,
  picked: null,
  problem: null,
  /** Null while they are on their way; `{problem}` if they could not be had. */
  alternatives: null,
  path: null,
  busy: true,
  /** The service has yet to confirm `chosen`, but it is the plan for the trip as it stands. */
  isForeseen: false,
};

const SLIDER_AT_REST_MS = 250;

let redraw;
let wanted;
let confirmation;
// An earlier pick, to be found again among the alternatives that are on their way.
let wish = null;
// Counts the changes that alter the set of efficient plans, which the weight does not.
let edition = 0;
let shownEdition = 0;

export const onState = (listener) => (redraw = listener);

export const samePoint = (a, b) =>
  Math.abs(a.net_cost - b.net_cost) < 2e-4 && Math.abs(a.wait_score - b.wait_score) < 2e-4;

function update(changes) {
  Object.assign(state, changes);
  redraw();
}

/** Calls made while `task` runs become one more run, so a dragged slider has one request under way at most. */
function oneAtATime(task) {
  let running = null;
  let again = false;
  async function run() {
    try {
      do {
        again = false;
        await task(() => again);
      } while (again);
    } finally {
      running = null;
    }
  }
  return () => {
    again = true;
    return (running ??= run());
  };
}

const stationsOf = (plan) => plan.stops.map((stop) => stop.station_id);

/** The user's pick, in a form that outlasts its plan. */
export const lastPick = () => wish ?? (state.picked && { stops: stationsOf(state.picked), cost: state.picked.net_cost });

function grantWish({ plans = [] }) {
  const { stops, cost } = wish;
  wish = null;
  const [picked] = [...plans, state.chosen]
    .filter((plan) => JSON.stringify(stationsOf(plan)) === JSON.stringify(stops))
    .sort((a, b) => Math.abs(a.net_cost - cost) - Math.abs(b.net_cost - cost));
  if (!picked) toast("The plan that you picked is no longer on offer. This is the suggested one.");
  return { picked: picked && !samePoint(picked, state.chosen) ? picked : null, busy: false };
}

const fetchAlternatives = oneAtATime(async () => {
  const asked = shownEdition;
  const alternatives = await api.alternatives(state.trip).catch((error) => ({ problem: asProblem(error) }));
  if (asked === shownEdition) update({ alternatives, ...(wish && asked === edition && grantWish(alternatives)) });
});

const fetchPlan = oneAtATime(async (moreToCome) => {
  const [trip, asked] = [wanted, edition];
  if (!trip) return;
  const answer = { trip, chosen: null, picked: null, problem: null, path: null };
  try {
    answer.chosen = await api.plan(trip);
  } catch (error) {
    answer.problem = asProblem(error);
  }
  if (
    answer.chosen ||
    ["out_of_range", "deadline_too_tight", "preferences_conflict", "mixed_currencies"].includes(
      answer.problem.code,
    )
  ) {
    try {
      answer.path = (asked === shownEdition && state.path) || (await loadPath(trip));
    } catch (error) {
      answer.problem ??= asProblem(error);
    }
  }
  const isForeseen = state.trip === wanted;
  if (asked !== edition || (isForeseen && trip !== wanted)) return;
  if (isForeseen && answer.chosen && state.picked && !samePoint(state.picked, answer.chosen))
    answer.picked = state.picked;
  const isNew = asked !== shownEdition || !state.chosen;
  shownEdition = asked;
  if (!answer.chosen) wish = null;
  update({ ...answer, ...(isNew && { alternatives: null }), busy: moreToCome() || Boolean(wish) });
  if (isNew && answer.chosen) fetchAlternatives();
});

export const setBusy = () => update({ busy: true, isForeseen: false });

function ask(trip) {
  clearTimeout(confirmation);
  wanted = trip;
  setBusy();
  return fetchPlan();
}

export function plan(trip, earlierPick = null) {
  wish = earlierPick;
  edition += 1;
  // "Now" is fixed here: opening hours and waits must be the same for the plan and its alternatives.
  return ask({
    ...trip,
    schedule: { ...trip.schedule, departure: trip.schedule?.departure ?? localTime(new Date()) },
  });
}

/** The weighted method chooses the efficient plan with the greatest weighted sum of the two degrees. */
function foresee(weight) {
  const plans = state.alternatives?.plans;
  if (!plans || shownEdition !== edition || state.chosen?.settings.method !== "ferdowsi") return null;
  const overall = ({ satisfaction: { cost, wait } }) => (1 - weight) * cost + weight * wait;
  const best = plans.reduce((leader, plan) => (overall(plan) > overall(leader) ? plan : leader));
  return { ...best, settings: { ...best.settings, wait_weight: weight } };
}

/** Where the alternatives tell the answer it is shown at once, and the service is asked when the slider rests. */
export function reweigh(weight) {
  wish = null;
  const trip = { ...wanted, preferences: { ...wanted.preferences, wait_weight: weight } };
  const chosen = foresee(weight);
  if (!chosen) return void ask(trip);
  wanted = trip;
  clearTimeout(confirmation);
  confirmation = setTimeout(fetchPlan, SLIDER_AT_REST_MS);
  update({ trip, chosen, picked: null, problem: null, busy: true, isForeseen: true });
}

export const pick = (alternative) =>
  update({ picked: samePoint(alternative, state.chosen) ? null : alternative });

/** For a failure that leaves the trip, and so its plan, as it was. */
export const report = (problem) => update({ problem, busy: false });

/** Takes the plan away, so that it is never shown beside a trip that it was not made for. */
export function withdraw(problem = null) {
  wanted = wish = null;
  shownEdition = edition += 1;
  update({ chosen: null, picked: null, path: null, problem, busy: false });
}
