// Why there is no plan, and what to change.

import { byId, el, fill, toast } from "../dom.js";
import { markFaults } from "../editor/faults.js";
import { setField, submit } from "../editor/trip-form.js";
import { number } from "../words.js";
import { withStationNames } from "./message.js";
import { plainFault } from "./plain-words.js";
import {
  choicesFor,
  isOnAPhone,
  lacksAMap,
  laterArrival,
  laterDeparture,
  loosenings,
  routeFileInstead,
  slowerSpeed,
  withoutGuesses,
} from "./remedies.js";

const TITLES = {
  out_of_range: "The tank does not reach",
  deadline_too_tight: "The deadline cannot be met",
  preferences_conflict: "The preferences leave no plan",
  invalid_request: "Check the trip",
  unknown_station: "A station is not in the catalogue",
  mixed_currencies: "The prices are in several currencies",
  unreadable_file: "The file could not be read",
  unreadable_address: "The trip in this address cannot be read",
  too_large: "That is more than the service takes",
  not_found: "That is not stored",
  time_limit: "Planning took too long",
  unauthorized: "The service needs a key",
  forbidden: "That is not allowed",
};

const PASSING = ["unreachable", "rate_limited", "busy", "database_unavailable", "router_unavailable"];

const remedy = (words, onclick) => el("p", {}, el("button", { type: "button", onclick }, words));

/** The solver names the preferences by their bare names, some of which are ordinary words. */
const withFullNames = ({ detail, preferences = [] }) =>
  detail.replace(/(?<=none that keeps to )[^.]+/, (names) =>
    names.replace(/\w+/g, (name) => (preferences.includes(name) ? `preferences.${name}` : name)),
  );

export function drawProblem(state) {
  const { problem } = state;
  const card = byId("problem");
  const [wasIn, wasAt] = [document.activeElement, document.activeElement.getBoundingClientRect().top];
  card.hidden = !problem;
  const explain = (error) =>
    plainFault({ ...error, message: problem.places?.length ? "Which town do you mean?" : withoutGuesses(error.message) });
  // On a phone the card is out of sight of the form.
  markFaults(
    (problem?.errors ?? []).map((error) => ({
      pointer: error.pointer,
      words: [explain(error).words, isOnAPhone() && choicesFor(error, problem)],
    })),
  );
  if (!problem) return void fill(card);
  const { code, errors, needs_minutes: needed } = problem;
  const fault = (error) => {
    const { label, words } = explain(error);
    return el("li", {}, label && el("b", {}, `${label}: `), words, choicesFor(error, problem));
  };
  const relax = () => setField("/schedule/max_trip_minutes", needed);
  const noMap = errors ? "That place is off the map" : "There is no road map for this trip";
  const title = (lacksAMap(problem) ? noMap : TITLES[code]) ?? "The service could not answer";
  fill(
    card,
    el("h2", {}, title),
    errors?.length ? el("ul", {}, errors.map(fault)) : el("p", {}, withStationNames(withFullNames(problem), state)),
    laterArrival(problem, state.trip) ?? (needed != null && remedy(`Allow ${number(needed, 2)} minutes`, relax)),
    laterDeparture(problem),
    slowerSpeed(problem),
    loosenings(problem),
    lacksAMap(problem) && routeFileInstead(),
    PASSING.includes(code) && remedy("Try again", problem.retry ?? submit),
  );
  // The field that the user is in stays where it is.
  if (!wasIn.closest("#trip :is(input, select, textarea)")) return card.scrollIntoView({ block: "nearest" });
  scrollBy(0, wasIn.getBoundingClientRect().top - wasAt);
  byId(wasIn.getAttribute("aria-errormessage"))?.scrollIntoView({ block: "nearest" });
  const { top, bottom } = card.getBoundingClientRect();
  if (!wasIn.ariaInvalid && (bottom < 0 || top > innerHeight - 40)) toast(`There is no plan. ${title}.`);
}
