// A trip's path as the views need it: its length, its stations and, if it has coordinates, its line.

import * as api from "./api.js";
import { Line } from "./line.js";

let last = {};

function throughStations(nodes, stations) {
  // A line through the stations would misplace any stretch before the first or after the last.
  const isPlaced = stations.length > 1 && stations.every(({ lat }) => lat != null) && nodes[0].id && nodes.at(-1).id;
  return isPlaced
    ? new Line(
        stations.map(({ lon, lat }) => [lon, lat]),
        stations.map(({ km }) => km),
      )
    : null;
}

/** Asks each time, since another client may have changed a station. The map keeps its view while the line is the same. */
export async function loadPath(trip) {
  const { distance_km: lengthKm, has_timings: isTimed, line: points, stations } = await api.tripStations(trip);
  const fresh = points ? Line.ofLength(points, lengthKm) : throughStations(trip.path.nodes, stations);
  const key = JSON.stringify(fresh);
  if (key !== last.key) last = { key, line: fresh };
  // The strip has a place for each node, used or not.
  const isLeftOut = ({ reason }) => Boolean(reason && fresh);
  return {
    lengthKm,
    isTimed,
    line: last.line,
    stations: stations.filter((station) => !isLeftOut(station)),
    leftOut: stations.filter(isLeftOut),
  };
}
