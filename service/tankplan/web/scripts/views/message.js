// A message of the service's, with the stations in it by name where it has their ids.

import { el } from "../dom.js";
import { openStation } from "../station/dialog.js";
import { stationName } from "../words.js";
import { plainWords } from "./plain-words.js";

// Only ids with a feed's prefix: a user's own, such as "12" or "depot", could be any word of the sentence.
const ID = /((?<![\w-])[a-z][\w-]*:[^\s,;:()]*\w)/i;

export function withStationNames(message, { path, trip, problem }) {
  const known = [path?.stations, path?.leftOut, problem?.nearest].flatMap((stations) => stations ?? []);
  return message.split(ID).map((part, index) => {
    const station = index % 2 && known.find(({ station_id: id }) => id === part);
    if (!station) return index % 2 ? part : plainWords(part);
    const onclick = (event) => {
      event.preventDefault();
      openStation(station, trip.tank.fuel);
    };
    // A button could not wrap with the sentence.
    return el("a", { href: "#station-dialog", title: part, onclick }, el("bdi", {}, stationName(station)));
  });
}
