// A station's wait for one fuel: the one in force, the week that reports show, and a form to set one.

import * as api from "../api.js";
import { el } from "../dom.js";
import { parseNumber } from "../typed.js";
import { waitShape } from "../views/wait-shape.js";
import * as say from "../words.js";
import { editForm, field } from "./edit-form.js";

const POINTS = ["Never under", "Rarely under", "Usually from", "Usually to", "Rarely over", "Never over"];
const HOURS = Array.from({ length: 24 }, (_, hour) => hour);

const middle = ({ membership }) => (membership[1] + membership[2]) / 2;
const capital = (word) => word[0].toUpperCase() + word.slice(1);

function weekTable({ week, time_zone: zone, source }) {
  if (!week)
    return el("p", { class: "note" }, "No vehicle has reported a wait here, so it is the same all week.");
  const busiest = week.reduce((worst, hour) => (middle(hour) > middle(worst) ? hour : worst));
  const describe = (hour) => `${capital(hour.day)} ${hour.hour}:00, ${say.likely(hour)}`;
  const cell = (hour) =>
    el("td", { title: describe(hour), style: { "--share": middle(hour) / (middle(busiest) || 1) } });
  const row = (day) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, capital(day).slice(0, 3)),
      week.filter((hour) => hour.day === day).map(cell),
    );
  const head = HOURS.filter((hour) => hour % 3 === 0).map((hour) =>
    el("th", { colspan: 3, scope: "col" }, `${hour}:00`),
  );
  return [
    el(
      "table",
      { class: "week", "aria-label": "Likely wait by hour of the week" },
      el("tr", {}, el("th", { scope: "col" }, "Day"), head),
      [...new Set(week.map(({ day }) => day))].map(row),
    ),
    el(
      "p",
      { class: "note" },
      `The week as learned from reports, in ${zone.replace(/^[+-]/, "UTC$&")} time. Longest: ${describe(busiest)}.`,
      source === "set" && " Plans use the set wait instead.",
    ),
  ];
}

export function waitSection(id, fuel, wait, save) {
  const minutes = [wait.non_membership[0], ...wait.membership, wait.non_membership[3]];
  const buttons = el(
    "div",
    { class: "actions" },
    el("button", { id: "save-wait" }, "Set this wait"),
    wait.source === "set" && el("button", { id: "forget-wait", formnovalidate: true }, "Remove the set wait"),
  );
  const onSave = (texts, button) => {
    if (button?.id === "forget-wait") return save(api.deleteWait(id, fuel), "The set wait is removed.", "wait");
    const points = POINTS.map((_, index) => parseNumber(texts[`wait-${index}`]));
    if (points.some((point, index) => point < (points[index - 1] ?? 0)))
      throw new RangeError("Each figure must be at least the one before it");
    const [least, a1, a2, a3, a4, most] = points;
    return save(
      api.setWait(id, fuel, { membership: [a1, a2, a3, a4], non_membership: [least, a2, a3, most] }),
      "The wait is saved.",
      "wait",
    );
  };
  return el(
    "section",
    {},
    el("h3", {}, "Wait ", el("small", {}, "in minutes")),
    el(
      "div",
      { class: "described" },
      waitShape(wait),
      el(
        "p",
        {},
        el("b", {}, `Usually ${say.likely(wait)}`),
        el("small", {}, `${say.atWorst(wait)}; ${say.waitSource(wait)}`),
      ),
    ),
    weekTable(wait),
    editForm(
      "wait",
      [POINTS.map((label, index) => field(label, `wait-${index}`, minutes[index])), buttons],
      onSave,
    ),
  );
}
