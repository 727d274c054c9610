// Stores a route, plans on it, handles a refusal and follows a journey. It needs stations along the route:
//   tankplan import examples/stations.csv
//   node clients/typescript/dist/example.js http://127.0.0.1:8000 examples/rome-milan.geojson

import { readFile } from "node:fs/promises";
import { createTankplanClient, JourneyLink, type Trip } from "./src/index.js";

const [baseUrl, routeFile] = process.argv.slice(2);
if (!baseUrl || !routeFile) throw new Error("Give the service's address and a route file.");
const tankplan = createTankplanClient({ baseUrl, key: process.env.TANKPLAN_KEY });

const route = await tankplan.POST("/v1/routes", { body: new Blob([await readFile(routeFile, "utf8")]) });
if (route.error) throw new Error(route.error.detail);

const trip: Trip = {
  path: { route_id: route.data.id },
  tank: { fuel: "lpg", capacity: 40, level: 15, consumption_per_100km: 9 },
};
const { data: plan, error } = await tankplan.POST("/v1/plans", { body: trip });
if (error) throw new Error(error.detail);
for (const stop of plan.stops) {
  console.log(`km ${stop.km.toFixed(0)}: ${stop.fuel_bought.toFixed(1)} ${plan.fuel_unit} at ${stop.station_id}`);
}

const rushed = await tankplan.POST("/v1/plans", { body: { ...trip, schedule: { max_trip_minutes: 60 } } });
if (rushed.error?.code === "deadline_too_tight") {
  console.log(`It takes at least ${String(rushed.error.needs_minutes)} minutes.`);
}

const journey = await tankplan.POST("/v1/journeys", { body: trip });
if (journey.error) throw new Error(journey.error.detail);
const progress = await new JourneyLink(tankplan, journey.data.id).update({ km: 20, level: 13.2 });
const next = progress?.next_stop;
if (next) console.log(`Next is ${next.station_id}, ${next.distance_km.toFixed(0)} km on.`);
