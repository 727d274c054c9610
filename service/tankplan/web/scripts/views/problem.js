// Why there is no plan, and what to change.

import { byId, el, fill } from "../dom.js";
import { labelOf, markFaults, setField, submit } from "../editor/trip-form.js";
import { number } from "../words.js";
import { withStationNames } from "./message.js";
import { lacksAMap, laterArrival, laterDeparture, routeFileInstead, townChoices } from "./remedies.js";

const TITLES = {
  out_of_range: "The tank does not reach",
  deadline_too_tight: "The deadline cannot be met",
  preferences_conflict: "The preferences leave no plan",
  invalid_request: "Check the trip",
  unknown_station: "A station is not in the catalogue",
  mixed_currencies: "The prices are in several currencies",
  unreadable_file: "The file could not be read",
  too_large: "That is more than the service takes",
  not_found: "That is not stored",
  time_limit: "Planning took too long",
  unauthorized: "The service needs a key",
  forbidden: "That is not allowed",
};

const PASSING = ["unreachable", "rate_limited", "busy", "database_unavailable", "router_unavailable"];

const remedy = (words, onclick) => el("p", {}, el("button", { type: "button", onclick }, words));

export function drawProblem(state) {
  const { problem } = state;
  const card = byId("problem");
  card.hidden = !problem;
  markFaults(problem?.errors);
  if (!problem) return void fill(card);
  const { code, detail, errors, needs_minutes: needed } = problem;
  const fault = ({ pointer, message }) =>
    el("li", {}, pointer && el("b", {}, `${labelOf(pointer)}: `), message);
  const relax = () => setField("/schedule/max_trip_minutes", needed);
  const towns = townChoices(problem);
  if (towns) {
    fill(card, el("h2", {}, `${labelOf(errors[0].pointer)}: which town do you mean?`), towns);
  } else {
    const noMap = errors ? "That place is off the map" : "There is no road map for this trip";
    const title = lacksAMap(problem) ? noMap : TITLES[code];
    fill(
      card,
      el("h2", {}, title ?? "The service could not answer"),
      errors?.length ? el("ul", {}, errors.map(fault)) : el("p", {}, withStationNames(detail, state)),
      laterArrival(problem, state.trip) ?? (needed != null && remedy(`Allow ${number(needed, 2)} minutes`, relax)),
      laterDeparture(problem),
      lacksAMap(problem) && routeFileInstead(),
      PASSING.includes(code) && remedy("Try again", problem.retry ?? submit),
    );
  }
  card.scrollIntoView({ block: "nearest" });
}
