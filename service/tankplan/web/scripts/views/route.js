// The route's card: a map if the path has coordinates, else a strip.

import { byId } from "../dom.js";
import { drawMap } from "../map/map.js";
import { drawPriceLegend, priceScale } from "./prices.js";
import { drawStationList } from "./station-list.js";
import { drawStrip } from "./strip.js";

// Kept from one plan to the next, so that moving the slider does not redraw every station.
const scales = new WeakMap();

export function drawRoute({ path, trip, problem }, plan) {
  byId("route-card").hidden = !path && !plan;
  byId("map").hidden = !path?.line;
  byId("strip").hidden = !path || Boolean(path.line);
  byId("price-legend").hidden = !path;
  if (!path) return drawStationList(null);

  if (!scales.has(path)) scales.set(path, priceScale(path, trip));
  const prices = scales.get(path);
  const view = { path, trip, prices, stops: plan?.stops ?? [], startKm: plan?.start_km ?? 0, gap: problem?.gap };
  drawPriceLegend(prices);
  drawStationList(prices, view.stops, trip);
  (path.line ? drawMap : drawStrip)(view);
}
