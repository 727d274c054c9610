// What lies under the route: the tiles of the service's settings, or else coasts and borders that ship with it.

import { el } from "../dom.js";
import { unwrapped } from "../line.js";
import { pageSettings } from "../settings.js";

const shipped = async (name) => (await fetch(`static/${name}`)).json();

function drawLand(map, world) {
  map.createPane("land").style.zIndex = 150;
  const renderer = L.svg({ pane: "land", padding: 0.5 });
  for (const { geometry } of topojson.feature(world, world.objects.countries).features) {
    const polygons = geometry.type === "Polygon" ? [geometry.coordinates] : geometry.coordinates;
    for (const rings of polygons.map((polygon) => polygon.map(unwrapped))) {
      // A shape that crosses the antimeridian is needed at both edges of the world.
      const beyond = rings[0].find(([lon]) => Math.abs(lon) > 180)?.[0];
      for (const shift of beyond ? [0, -360 * Math.sign(beyond)] : [0]) {
        const outline = rings.map((ring) => ring.map(([lon, lat]) => [lat, lon + shift]));
        L.polygon(outline, { renderer, className: "land", interactive: false, smoothFactor: 0.5 }).addTo(map);
      }
    }
  }
}

/** Resolves to the towns to name, as [name, lon, lat], largest first. Tiles name their own. */
export async function addBackdrop(map) {
  const { tile_url: tiles, tile_attribution: credit } = await pageSettings();
  if (tiles) {
    // Leaflet takes an attribution as HTML, and public tile servers ask for a referrer.
    const attribution = el("span", {}, credit).innerHTML;
    L.tileLayer(tiles, { attribution, referrerPolicy: "strict-origin" }).addTo(map);
    return [];
  }
  const [world, towns] = await Promise.all(
    ["vendor/world-atlas/countries-50m.json", "towns.json"].map(shipped),
  );
  drawLand(map, world);
  map.attributionControl.addAttribution("Natural Earth · GeoNames (CC BY)");
  return towns;
}
