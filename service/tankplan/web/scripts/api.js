// Every call to the service. Addresses are relative, so the page also works behind a proxy's prefix.

import { askForKey, currentKey, keepKey } from "./key.js";
import { Problem } from "./problem.js";

// Few enough to fit in an address that proxies accept.
const IDS_A_REQUEST = 40;

async function problemIn(response) {
  const members = await response.json().catch(() => null);
  // A proxy's own error page is not JSON.
  return new Problem(
    members?.code ? members : { code: "unreachable", detail: `The answer was HTTP ${response.status}.` },
  );
}

const unreachable = () =>
  Promise.reject(new Problem({ code: "unreachable", detail: "There is no connection to the service." }));

/**
 * Rejects with a Problem. If the key is missing or too weak, asks for one and tries again. That one replaces the
 * present key only once the service has taken it. `needs` is the scope, and what to call the action.
 */
async function send(
  method,
  path,
  {
    json,
    body = JSON.stringify(json),
    accept = "application/json",
    quietly = false,
    offered = null,
    needs: [scope, action] = ["plan", "Planning"],
  } = {},
) {
  let refusal;
  for (;;) {
    const key = offered ?? currentKey();
    const headers = { Accept: accept };
    if (json !== undefined) headers["Content-Type"] = "application/json";
    if (key) headers.Authorization = `Bearer ${key}`;
    const response = await fetch(`v1/${path}`, { method, headers, body }).catch(unreachable);
    if (offered && (response.ok || [404, 422].includes(response.status))) keepKey(offered);
    if (response.ok) return response;
    const problem = await problemIn(response);
    if (response.status === 401)
      problem.detail = key ? "The service does not know that key." : "This service needs an API key.";
    else if (response.status === 403 && problem.detail.includes("scope"))
      problem.detail = `${action} needs a key with the ${scope} scope.`;
    if (quietly || (response.status !== 401 && response.status !== 403)) throw problem;
    refusal ??= problem;
    if (!offered && key !== currentKey()) continue;
    const kept = offered && currentKey() ? " Cancel keeps the key that you had." : "";
    offered = await askForKey(problem.detail + kept, scope);
    if (!offered) throw refusal;
  }
}

/** Asks for another key. Resolves to whether one was given that the service takes. */
export async function changeKey() {
  const offered = await askForKey("Planning needs the plan scope, changes need admin, and others' journeys need fleet.");
  return Boolean(offered && (await send("GET", "journeys?limit=1", { offered }).catch(() => null)));
}

const call = async (...request) => (await send(...request)).json().catch(unreachable);
const ofStation = (id, ...rest) => ["stations", id, ...rest].map(encodeURIComponent).join("/");

/** A batch of one answers 200 with a plan or a problem, so a browser does not log an impossible trip as an error. */
export async function plan(trip) {
  const {
    results: [result],
  } = await call("POST", "plans/batch", { json: { trips: [trip] } });
  if (result.problem) throw new Problem(result.problem);
  return result.plan;
}

export const alternatives = (trip) => call("POST", "alternatives", { json: trip });
export const tripStations = (trip) => call("POST", "plans/stations", { json: trip });
export const planAsGpx = async (trip) =>
  (await send("POST", "plans", { json: trip, accept: "application/gpx+xml" })).blob().catch(unreachable);

// A dialog that asks for a key must not open on each letter that is typed.
const suggestions = (kind, name, limit) =>
  call("GET", `${kind}?${new URLSearchParams({ name, limit })}`, { quietly: true });

export const places = (name, limit) => suggestions("places", name, limit);
export const vehicles = (name, limit) => suggestions("vehicles", name, limit);
export const vehicle = (id, manner) => call("GET", `vehicles/${encodeURIComponent(id)}`, manner);

export const storeRoute = (file) => call("POST", "routes", { body: file });

export const contracts = () => call("GET", "contracts?limit=100", { quietly: true });

const ofTheFleet = { needs: ["fleet", "Seeing the journeys"] };
export const journeys = (query) => call("GET", `journeys?${new URLSearchParams(query)}`, ofTheFleet);
export const journey = (id) => call("GET", `journeys/${encodeURIComponent(id)}`, ofTheFleet);
export const driveDemo = () => send("POST", "demo/drive", ofTheFleet);

export function importStations(files, options) {
  const body = new FormData();
  files.forEach((file) => body.append("files", file));
  return call("POST", `imports?${new URLSearchParams(options)}`, { body, needs: ["admin", "Importing"] });
}

/** Those of `ids` that are in the catalogue. */
export async function stations(ids) {
  const found = [];
  for (let first = 0; first < ids.length; first += IDS_A_REQUEST) {
    const query = new URLSearchParams([
      ["limit", IDS_A_REQUEST],
      ...ids.slice(first, first + IDS_A_REQUEST).map((id) => ["id", id]),
    ]);
    found.push(...(await call("GET", `stations?${query}`)).stations);
  }
  return found;
}

export const wait = (id, fuel) => call("GET", ofStation(id, "waits", fuel));
const change = (method, path, json) => send(method, path, { json, needs: ["admin", "Changing a price or a wait"] });
export const setPrice = (id, fuel, price) => change("PUT", ofStation(id, "prices", fuel), price);
export const setWait = (id, fuel, wait) => change("PUT", ofStation(id, "waits", fuel), wait);
export const deleteWait = (id, fuel) => change("DELETE", ofStation(id, "waits", fuel));
