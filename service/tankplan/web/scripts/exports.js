// The plan on screen, taken elsewhere: as a curl command, a GPX file or paper.

import * as api from "./api.js";
import { byId, el, fill, toast } from "./dom.js";
import { currentKey } from "./key.js";
import { samePoint, state } from "./planning.js";
import { asProblem } from "./problem.js";
import { plainWords } from "./views/plain-words.js";

/**
 * A trip whose answer is the plan on screen. A weighted sum cannot select every efficient plan, but the
 * weighted max-min can: with weights in the ratio of a plan's two degrees, any other plan scores less.
 */
function tripOnScreen() {
  const { trip, picked } = state;
  if (!picked) return trip;
  const degree = (value, { best, worst }) =>
    worst > best ? Math.min(1, Math.max(0, (worst - value) / (worst - best))) : 1;
  const [cost, wait] = [degree(picked.net_cost, picked.ideal.cost), degree(picked.wait_score, picked.ideal.wait)];
  const weight = Number((wait / (cost + wait || 1)).toFixed(8));
  return { ...trip, preferences: { ...trip.preferences, method: "demirli_yimer", wait_weight: weight } };
}

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

async function copyAsCurl() {
  const command = [
    `curl -sS ${quoted(new URL("v1/plans", document.baseURI).href)}`,
    "-H 'Content-Type: application/json'",
    // The key itself stays off the clipboard.
    currentKey() && '-H "Authorization: Bearer $TANKPLAN_KEY"',
    `--data-binary ${quoted(JSON.stringify(tripOnScreen()))}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
  try {
    await navigator.clipboard.writeText(command);
    toast(currentKey() ? "Copied. Set TANKPLAN_KEY to your key before you run it." : "Copied.");
  } catch {
    // Browsers give no clipboard to a page on plain HTTP, loopback apart.
    const text = byId("curl-dialog").querySelector("textarea");
    text.value = command;
    byId("curl-dialog").showModal();
    text.focus();
    text.select();
  }
}

const refuse = (reason) => fill(byId("export-fault"), reason);

async function downloadGpx() {
  fill(byId("export-fault"));
  const [trip, shown] = [tripOnScreen(), state.picked ?? state.chosen];
  const unplaced = shown.stops.find((stop) => stop.lat == null);
  if (unplaced)
    return refuse(
      `A sat-nav needs positions, and ${unplaced.name ?? unplaced.station_id} has none. Print the plan instead.`,
    );
  try {
    const [plan, file] = await Promise.all([api.plan(trip), api.planAsGpx(trip)]);
    const stations = ({ stops }) => JSON.stringify(stops.map((stop) => stop.station_id));
    if (!samePoint(plan, shown) || stations(plan) !== stations(shown)) {
      return refuse(
        "The service now gives another plan: a price or a wait may have changed. Plan the trip again.",
      );
    }
    const href = URL.createObjectURL(file);
    el("a", { href, download: "tankplan.gpx" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    refuse(plainWords(asProblem(error).detail));
  }
}

export function watchExports() {
  byId("copy-curl").addEventListener("click", copyAsCurl);
  byId("download-gpx").addEventListener("click", downloadGpx);
  byId("print").addEventListener("click", () => print());
}
