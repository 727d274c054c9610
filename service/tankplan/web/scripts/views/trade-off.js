// Cost against wait for every efficient plan. A click on a point, or the list under it, picks one.

import { byId, el, fill } from "../dom.js";
import { samePoint } from "../planning.js";
import { colour } from "../theme.js";
import * as say from "../words.js";
import { axis, drawChart, handOverPoints } from "./charts.js";
import { plainText } from "./plain-words.js";
import { isNet } from "./plan-notes.js";

const card = byId("trade-off");
const list = byId("alternative");

const describe = (plan) =>
  `${say.money(plan.net_cost, plan.currency)} · ${say.likely(plan.stop_time)} · ${say.counted(plan.stops.length, "stop")}`;

/** Chart.js would round an axis out to whole steps, and crowd the plans into a part of it. */
function around(values) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = (most - least) / 14 || 1;
  return {
    min: least < 0 ? least - margin : Math.max(0, least - margin),
    max: most + margin,
    ticks: { includeBounds: false, maxTicksLimit: 8 },
  };
}

/** Draws the shown plan and the suggested one again, over their neighbours. */
const inFront = {
  id: "inFront",
  afterDatasetsDraw(chart, _, { indices = [] }) {
    for (const index of indices) chart.getDatasetMeta(0).data[index].draw(chart.ctx);
  },
};

function note({ chosen, alternatives }, shown) {
  if (!alternatives) return "Looking for the other plans…";
  if (alternatives.problem) return `The other plans could not be listed. ${plainText(alternatives.problem.detail)}`;
  const warnings = alternatives.warnings.map(({ message }) => ` ${plainText(message)}`);
  if (alternatives.total === 1)
    return ["No other plan is cheaper or quicker, so the weight changes nothing.", warnings];
  if (samePoint(shown, chosen))
    return ["Each dot is a plan that no other beats on both. Click one to see it.", warnings];
  const [money, minutes] = [shown.net_cost - chosen.net_cost, (shown.wait_score - chosen.wait_score) / 2];
  const cost = `${say.money(Math.abs(money), shown.currency)} ${money > 0 ? "dearer" : "cheaper"}`;
  return [
    `Your pick is ${cost} and about ${say.number(Math.abs(minutes))} min ${minutes > 0 ? "slower" : "quicker"} than the suggested plan, which is ringed.`,
    warnings,
  ];
}

export function drawTradeOff(state, shown, onPick) {
  const { chosen, alternatives } = state;
  // With no stop there is nothing to weigh.
  card.hidden = !shown || (!shown.stops.length && !(alternatives?.total > 1));
  if (card.hidden) return;
  // A thinned set may lack the plan of a later weight.
  const plans = [chosen, ...(alternatives?.plans ?? []).filter((plan) => !samePoint(plan, chosen))].sort(
    (a, b) => a.net_cost - b.net_cost,
  );
  const each = (ifShown, ifChosen, otherwise) =>
    plans.map((plan) => (samePoint(plan, shown) ? ifShown : plan === chosen ? ifChosen : otherwise));

  const total = alternatives?.total;
  fill(
    byId("plan-count"),
    total && `${alternatives.thinned ? `${plans.length} of ` : ""}${say.counted(total, "efficient plan")}`,
  );
  fill(byId("trade-off-note"), note(state, shown));
  fill(
    list,
    plans.map((plan) => el("option", {}, plan === chosen && "★ ", describe(plan))),
  );
  list.selectedIndex = plans.findIndex((plan) => samePoint(plan, shown));
  list.onchange = () => onPick(plans[list.selectedIndex]);

  const radius = each(8, 7, plans.length > 30 ? 4 : 5);
  drawChart(card.querySelector("canvas"), {
    plugins: [inFront],
    datasets: [
      {
        data: plans.map((plan) => ({ x: plan.wait_score, y: plan.net_cost })),
        showLine: true,
        borderColor: colour("edge"),
        borderWidth: 1,
        borderDash: [3, 3],
        pointRadius: radius,
        pointHoverRadius: radius.map((size) => size + 1.5),
        pointHitRadius: 14,
        pointBackgroundColor: each(colour("accent"), colour("card"), colour("dot")),
        pointBorderColor: each(colour("card"), colour("accent"), colour("card")),
        pointBorderWidth: each(2, 2.5, 1),
        clip: false,
      },
    ],
    options: {
      interaction: { mode: "nearest" },
      scales: {
        x: axis("Wait score (about twice the minutes lost)", around(plans.map((plan) => plan.wait_score))),
        y: axis(
          `${isNet(shown) ? "Net cost" : "Cost"}${shown.currency ? `, ${shown.currency}` : ""}`,
          around(plans.map((plan) => plan.net_cost)),
        ),
      },
      onHover: handOverPoints,
      // Chart.js is still handling the click, and must not be redrawn under it.
      onClick: (event, [point]) => point && queueMicrotask(() => onPick(plans[point.index])),
      plugins: {
        inFront: { indices: [plans.indexOf(chosen), list.selectedIndex] },
        tooltip: { callbacks: { label: ({ dataIndex }) => describe(plans[dataIndex]) } },
      },
    },
  });
}
