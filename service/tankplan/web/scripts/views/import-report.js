// What became of imported station files.

import { byId, el, fill } from "../dom.js";
import * as say from "../words.js";
import { plainLimits } from "./plain-words.js";

const MOST_LISTED = 100;
const card = byId("import-report");

const LABELS = {
  fuel: "Fuel that they sell",
  price_unit: "Unit of the prices",
  currency: "Currency of the prices",
  date_order: "Order of dates",
  time_zone: "Time zone",
  brand: "Brand",
  contract: "Contract that the prices are for",
  id_prefix: "Prefix for the ids",
  encoding: "Text encoding",
  coverage: "Stations that it lacks",
};
const FLAG = new RegExp(`--(${Object.keys(LABELS).join("|").replaceAll("_", "-")})\\b`, "g");
const namesAnOption = (message) => message.search(FLAG) >= 0;

/** The service names its options as the command line does. */
const withLabels = (message) =>
  message
    .replace(/\s\([\w ]+ over HTTP\)/g, "")
    .replace("goes to --route or POST /v1/routes", "goes to “Open a route”")
    .replace("--contract ID", "--contract")
    .replace(/--date-order (ymd, )?dmy or mdy/, "--date-order")
    .replace(/--coverage partial to keep those stations or --coverage whole to drop them/, "--coverage")
    .replace(/(--fuel \w+ or) --fuel/, "$1")
    .replace(/\b([Pp])ass(?= --| the same| a unit)/g, (_, first) => (first === "P" ? "Give" : "give"))
    .replace(FLAG, (_, flag) => `“${LABELS[flag.replace("-", "_")]}”`);

function show(tone, title, ...body) {
  const dismiss = el(
    "button",
    { type: "button", class: "quiet", onclick: () => (card.hidden = true) },
    "Dismiss",
  );
  card.className = `card ${tone}`;
  card.hidden = false;
  fill(card, el("header", {}, el("h2", {}, title), dismiss), body);
  card.scrollIntoView({ block: card.offsetHeight > innerHeight ? "start" : "nearest" });
}

export const drawImporting = (files) => show("", `Importing ${files.map(({ name }) => name).join(", ")}…`);

/** What a user's own table may leave unsaid. `retry` gets those of the options that are filled in. */
function optionsForm(options, retry) {
  const text = (name, more) => el("input", { name, value: options[name], ...more });
  const order = (value, words) => el("option", { value, selected: value === options.date_order }, words);
  const onsubmit = (event) => {
    event.preventDefault();
    const entries = [...new FormData(event.target)].map(([name, value]) => [name, value.trim()]);
    retry(Object.fromEntries(entries.filter(([, value]) => value)));
  };
  return el(
    "form",
    { class: "import-options", onsubmit },
    el("p", { class: "note" }, "If the file leaves one of these unsaid, give it here."),
    el(
      "label",
      {},
      LABELS.fuel,
      el(
        "select",
        { name: "fuel" },
        el("option", { value: "" }, "As the file says"),
        Object.entries(say.FUELS).map(([value, { name }]) =>
          el("option", { value, selected: value === options.fuel }, name),
        ),
      ),
    ),
    el("label", {}, LABELS.price_unit, text("price_unit", { placeholder: "such as l, gal or p/l" })),
    el("label", {}, LABELS.currency, text("currency", { placeholder: "such as EUR" })),
    el(
      "label",
      {},
      LABELS.date_order,
      el(
        "select",
        { name: "date_order" },
        order("", "As the file shows"),
        order("dmy", "Day first"),
        order("mdy", "Month first"),
        order("ymd", "Year first"),
      ),
    ),
    el("label", {}, LABELS.time_zone, text("time_zone", { placeholder: "each station's own" })),
    ["brand", "contract", "id_prefix", "encoding"].map((name) => el("label", {}, LABELS[name], text(name))),
    el(
      "label",
      {},
      LABELS.coverage,
      el(
        "select",
        { name: "coverage" },
        [
          ["", "As usual for the format"],
          ["partial", "Keep them"],
          ["whole", "Drop them"],
        ].map(([value, words]) => el("option", { value, selected: value === options.coverage }, words)),
      ),
    ),
    el("button", {}, "Import again"),
  );
}

export const drawImportProblem = ({ code, detail, errors }, options, retry) =>
  show(
    "problem",
    "The import failed",
    errors?.length
      ? errors.map(({ pointer, message }) => {
          const label = LABELS[pointer.replace("/", "")] ?? "The file";
          return el("p", {}, `${label}: ${withLabels(plainLimits(message, String))}`);
        })
      : el("p", {}, withLabels(detail)),
    ["unreadable_file", "invalid_request"].includes(code) && optionsForm(options, retry),
  );

export function drawImportReport(report, options, retry) {
  const prices = Object.entries(report.prices).map(
    ([fuel, count]) => `${say.FUELS[fuel].name} at ${say.number(count)}`,
  );
  const counts = [
    [report.stations, "station"],
    [report.vehicles, "vehicle"],
    [report.waits, "wait"],
    [report.wait_reports, "wait report"],
    [report.statuses, "status report"],
    [report.ifta_quarters.length, "IFTA quarter"],
  ].filter(([count]) => count);
  const skipped = ({ file, line, reason }) => el("li", {}, `${file}, line ${line}: ${withLabels(reason)}`);
  show(
    "",
    `Imported ${counts.map((pair) => say.counted(...pair)).join(" and ") || "nothing new"}`,
    prices.length > 0 && el("p", {}, `Prices for ${prices.join("; ")}${report.contract ? `, under the contract ${report.contract}` : ""}.`),
    report.prices_outdated > 0 &&
      el("p", {}, `${say.counted(report.prices_outdated, "price")} left out: the catalogue has later ones.`),
    report.warnings.map(({ message }) => el("p", { class: "caution" }, withLabels(message))),
    [...report.warnings, ...report.skipped].some(({ message, reason }) => namesAnOption(message ?? reason)) &&
      optionsForm(options, retry),
    report.skipped_count > 0 &&
      el(
        "details",
        {},
        el("summary", {}, `${say.number(report.skipped_count)} skipped`),
        el("ul", { class: "scrolls", tabindex: 0 }, report.skipped.slice(0, MOST_LISTED).map(skipped)),
        report.skipped_count > MOST_LISTED &&
          el("p", { class: "note" }, `These are the first ${MOST_LISTED}.`),
      ),
  );
}
