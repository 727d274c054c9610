// Wires the form and the files to the planning, and the planning to the views.

import * as address from "./address.js";
import * as api from "./api.js";
import { byId, fill, keepingFocus, toast } from "./dom.js";
import { showContracts, watchContracts } from "./editor/contracts.js";
import { offerExamples } from "./editor/examples.js";
import { firstFault } from "./editor/faults.js";
import { tripIn, watchFiles } from "./editor/files.js";
import { emptyEnd, missingEnds, showPlaces, showTexts, texts, tripName, typedPlaces, watchPlaces } from "./editor/places.js";
import { inUnits } from "./editor/trip-changes.js";
import * as form from "./editor/trip-form.js";
import { watchUnits } from "./editor/unit-choice.js";
import { forgetTypedVehicle, learnVehicle, watchVehicle } from "./editor/vehicles.js";
import { watchExports } from "./exports.js";
import { showFleet } from "./fleet/fleet.js";
import * as planning from "./planning.js";
import { asProblem, Problem } from "./problem.js";
import { drawVerdict, onStationChange } from "./station/dialog.js";
import { onSchemeChange } from "./theme.js";
import { drawFuelChart } from "./views/fuel-chart.js";
import { drawImportProblem, drawImportReport, drawImporting } from "./views/import-report.js";
import { drawItinerary } from "./views/itinerary.js";
import { drawProblem } from "./views/problem.js";
import { isOnAPhone } from "./views/remedies.js";
import { drawRoute } from "./views/route.js";
import { drawSummary } from "./views/summary.js";
import { drawTradeOff } from "./views/trade-off.js";

const NO_TRIP = "Plan a trip";

const { state } = planning;
/** Where the trip came from: "example", "trip", "route", "places", or null before there is one. */
let source = null;
let drawn = {};
let lastAsked;
let lastAnswer;
let isPressed = false;
// A file that is read more slowly than the next one must not replace it.
let lastOpened;
let isTouched = false;
let hasStarted = false;
// The work that the address stands for, as JSON, and what makes it another trip to go Back to.
let remembered = {};

function draw({ everything = false } = {}) {
  const plan = state.picked ?? state.chosen;
  const before = everything ? {} : drawn;
  drawn = { ...state, plan };
  const changed = (...names) => names.some((name) => before[name] !== drawn[name]);

  byId("results").ariaBusy = state.busy;
  byId("results").classList.toggle("stale", state.busy && !state.isForeseen);
  byId("welcome").hidden = source !== null || state.busy;
  if (changed("problem")) drawProblem(state);
  if (changed("path") && state.path) form.showTimed(state.path.isTimed);
  if (changed("chosen") && state.chosen) form.showSettled(state.chosen);
  if (changed("plan", "chosen", "alternatives")) drawTradeOff(state, plan, planning.pick);
  if (changed("plan", "path", "problem")) drawRoute(state, plan);
  if (changed("path")) drawVerdict();
  if (changed("picked", "trip", "busy") && !state.busy && state.chosen) remember();
  if (changed("plan")) {
    drawSummary(plan, state);
    drawFuelChart(plan);
    drawItinerary(plan);
  }
}

function setSource(kind, name) {
  source = kind;
  fill(byId("trip-name"), name);
  fill(byId("printed-name"), `: ${name}`);
  showWhatIsOpen();
}

function showWhatIsOpen() {
  const isWaiting = source && form.hasOwnLine() && texts().some(Boolean);
  const name = byId("trip-name").textContent;
  fill(byId("ends-note"), isWaiting && `The plan is still for ${name}. To replace it, give both From and To.`);
  return isWaiting;
}

function work() {
  const name = byId("trip-name").textContent;
  const own = { source, name, ...form.snapshot(), places: texts(), pick: planning.lastPick() };
  const path = { ...own.trip.path, corridor_km: undefined, start_km: undefined };
  return { json: JSON.stringify(own), identity: source && JSON.stringify([path, own.trip.vehicle]) };
}

function remember() {
  const [before, now] = [remembered, (remembered = work())];
  if (now.json !== before.json) address.putInAddress(now.json, Boolean(before.identity) && before.identity !== now.identity);
}

const caseStudyTrip = async () => (await fetch("static/case-study.json")).json();

/** Opens the work in the address. Resolves to whether there was any. */
async function recall() {
  try {
    const json = address.workInAddress();
    if (!json) return false;
    if (json === remembered.json) return true;
    isTouched = true;
    lastOpened = json;
    planning.setBusy();
    const { source: kind, name, trip, unread, sample, places, pick } = JSON.parse(json);
    const [example] = await Promise.all([kind === "example" && caseStudyTrip(), learnVehicle(trip.vehicle)]);
    if (json !== lastOpened) return true;
    forgetTypedVehicle();
    showTexts(places);
    form.loadTrip(trip, { sample, unread });
    if (example) form.setOpened(example);
    setSource(kind, name);
    remembered = {};
    replan({ pick: pick?.stops ? pick : null });
  } catch (error) {
    // Anyone can write an address, so any part of it may be of the wrong kind.
    clear();
    planning.withdraw(error instanceof Problem ? error : address.damagedAddress());
  }
  return true;
}

function clear() {
  lastOpened = null;
  forgetTypedVehicle();
  showPlaces();
  form.loadStarter();
  setSource(null, NO_TRIP);
  remembered = {};
}

/** There the form fills the screen, and would hide the answer. */
function foldFormOnAPhone() {
  if (!source || !isOnAPhone()) return;
  byId("trip-panel").open = false;
  byId("results").focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** The user's pick is kept if the trip is the same. `pick` keeps one whatever the trip. */
async function replan({ unlessUnderWay = false, pick = null } = {}) {
  showContracts();
  let asked;
  try {
    const trip = form.readTrip();
    const isSame = JSON.stringify(trip) === lastAsked;
    if (unlessUnderWay && state.busy && isSame) return await lastAnswer;
    lastAsked = JSON.stringify(trip);
    if (source) asked = lastAnswer = planning.plan(trip, pick ?? (isSame ? planning.lastPick() : null));
    else planning.withdraw();
  } catch (error) {
    lastAsked = null;
    planning.withdraw(asProblem(error));
  }
  remember();
  await asked;
}

const replanWithPick = () => replan({ pick: planning.lastPick() });

/** Enter in a field leaves the user there. The button goes on to the answer, or to what is wrong. */
async function onSubmit() {
  const focused = document.activeElement;
  const isButton = isPressed;
  isPressed = false;
  const answered = replan({ unlessUnderWay: true });
  const wantsPlaces = !source || showWhatIsOpen();
  if (wantsPlaces && emptyEnd() && (isButton || focused.closest(".ends"))) {
    // From there, Enter only means "next".
    if (focused.id === "from" && focused.value.trim()) return emptyEnd().focus();
    await answered;
    const errors = [...missingEnds(), ...(state.problem?.errors ?? [])];
    planning.report(new Problem({ code: "invalid_request", detail: errors[0].message, errors }));
    return firstFault()?.focus();
  }
  await answered;
  if (!isButton && focused.id !== "to") return;
  if (firstFault()) firstFault().focus();
  else if (document.activeElement === focused) foldFormOnAPhone();
}

async function openRoute(file) {
  planning.setBusy();
  lastOpened = file;
  try {
    const trip = await tripIn(file);
    const stored = !trip && (await api.storeRoute(file));
    await learnVehicle(trip?.vehicle);
    if (file !== lastOpened) return;
    const hasOwnPath = ["nodes", "polyline", "geojson", "route_id", "waypoints", "places"].some(
      (kind) => trip?.path?.[kind],
    );
    if (!trip || hasOwnPath) showPlaces(trip?.path);
    if (trip) forgetTypedVehicle();
    if (!trip) {
      // The case study's vehicle, deadline and settings are the paper's, and not this user's.
      form.changePath({ route_id: stored.id }, { afresh: source === "example" });
      setSource("route", file.name);
    } else if (hasOwnPath) {
      form.loadTrip(trip);
      setSource("trip", file.name);
    } else {
      // A vehicle with no path keeps the route that is open, as with `tankplan plan --route`.
      form.loadTrip({
        ...trip,
        path: {
          ...trip.path,
          route_id: source === "route" ? form.routeId() : undefined,
          places: typedPlaces() ?? undefined,
        },
      });
      if (typedPlaces()) setSource("places", tripName());
      else if (source !== "route") setSource(null, NO_TRIP);
    }
  } catch (error) {
    if (file !== lastOpened) return;
    const more = { detail: `${file.name}: ${error.detail}`, retry: () => openRoute(file) };
    return planning.report(Object.assign(asProblem(error), more));
  }
  if (form.isSample()) byId("trip-panel").open = true;
  else foldFormOnAPhone();
  replan();
}

function onPlaces() {
  const places = typedPlaces();
  if (!places && source && form.hasOwnLine()) {
    // A route that is open is given up only for another whole one.
    if (showWhatIsOpen() && document.activeElement.closest("details:not(#trip-panel)")) toast(byId("ends-note").textContent);
    return remember();
  }
  lastOpened = null;
  form.changePath(places ? { places } : {}, { afresh: source === "example" });
  setSource(places && "places", places ? tripName() : NO_TRIP);
  replan();
}

async function showExample({ title, trip }, { isFirst = false } = {}) {
  lastOpened = trip;
  await learnVehicle(trip.vehicle);
  if (trip !== lastOpened) return;
  forgetTypedVehicle();
  showPlaces(trip.path);
  form.loadTrip(trip);
  setSource(trip.path.nodes ? "example" : "trip", title);
  // What the page opens by itself needs no address, and must not hide the form from a newcomer.
  if (isFirst) remembered = work();
  else foldFormOnAPhone();
  await replan();
}

async function importStations(files, options = {}) {
  const retry = (given) => importStations(files, given);
  drawImporting(files);
  try {
    drawImportReport(await api.importStations(files, options), options, retry);
    replanWithPick();
  } catch (error) {
    drawImportProblem(asProblem(error), options, retry);
  }
}

async function openExample() {
  const isRecalled = await recall();
  const trip = await caseStudyTrip();
  const isThere = await api.stations([trip.path.nodes[0].id]).then((found) => found.length > 0);
  const caseStudy = { title: "Istanbul to Van", trip };
  await Promise.all([isThere && offerExamples(caseStudy, showExample), form.nameVehicle()]);
  // The user may have been quicker.
  if (source || isRecalled || lastOpened) return;
  if (!isThere || isTouched) return planning.withdraw();
  await showExample(caseStudy, { isFirst: true });
}

const start = () =>
  openExample().catch(
    (error) => source || planning.withdraw(Object.assign(asProblem(error), { retry: start })),
  );

/** The planner starts when it is first shown, so that a key for the fleet alone is not asked for more. */
function showView() {
  const isFleet = address.showsFleet();
  byId("workspace").hidden = byId("skip").hidden = isFleet;
  byId("open-fleet").ariaPressed = isFleet;
  showFleet(isFleet);
  if (isFleet || hasStarted) return;
  hasStarted = true;
  start();
}

async function onHistory() {
  const wasStarted = hasStarted;
  showView();
  if (!wasStarted || address.showsFleet() || (await recall())) return;
  clear();
  isTouched = false;
  planning.setBusy();
  start();
}

planning.onState(() => keepingFocus(draw));
onSchemeChange(() => draw({ everything: true }));
onStationChange(replanWithPick);
byId("trip").addEventListener("input", () => (isTouched = true));
// Enter in a field clicks the button too, but with no pointer and while the field has the focus.
byId("plan-trip").addEventListener("click", ({ detail, target }) => {
  isPressed = detail > 0 || target === document.activeElement;
});
// Enter in a field both changes the form and submits it, which must not cost two solves.
form.watchForm({
  onChange: ({ type }) => (type === "submit" ? onSubmit() : replan({ unlessUnderWay: true })),
  onWeight: planning.reweigh,
});
clear();
watchPlaces(onPlaces);
watchVehicle((vehicle) => {
  form.setVehicle(vehicle);
  replan();
}, replan);
watchUnits((units) => {
  form.amend((trip) => inUnits(trip, units));
  if (hasStarted) replanWithPick();
  showFleet(address.showsFleet());
});
watchFiles({ onRoute: openRoute, onStations: importStations });
watchExports();
watchContracts();
byId("open-key").addEventListener("click", async () => {
  if (!(await api.changeKey())) return;
  if (address.showsFleet()) showFleet(true);
  else (source ? replanWithPick : start)();
});
byId("open-fleet").addEventListener("click", () => {
  address.putViewInAddress(!address.showsFleet());
  showView();
});
address.followLinksInPlace();
addEventListener("popstate", onHistory);
showView();
