// @ts-check
// How full the tank is: a slider in percent, beside a text that always shows its unit.

import { element } from "../elements.js";
import { fuelUnit } from "../units.js";
import { fractionAsPercent } from "./worded.js";

const slider = element("gauge", HTMLInputElement);
const text = element("level", HTMLInputElement);
const fuel = element("fuel-kind", HTMLSelectElement);

const PERCENT = /^\s*(\d+(?:[.,]\d+)?)\s*%\s*$/;
const BARE_NUMBER = /^\s*[\d.,]+\s*$/;
const AMOUNT = /^\s*[\d.,]+\s*(l|lit(?:re|er)s?|(?:(?:us|uk|imp)\s*)?gal(?:lons?)?|kg|lbs?|kwh|gge|dge)\s*$/i;

/** What a bare number means. Only a text that names another unit changes it, so a slip does not. */
let unit = "%";

/** Such as "60%". Rounded down, since too low a level strands nobody. */
export const gaugeReading = () => (PERCENT.test(text.value) ? text.value.trim() : `${slider.value}%`);

/** @param {number} [share] How full the service found the tank to be, for a level that is an amount. */
export function showGauge(share) {
  const percent = PERCENT.exec(text.value)?.[1].replace(",", ".");
  const named = AMOUNT.exec(text.value)?.[1];
  if (percent !== undefined) [unit, slider.value] = ["%", percent];
  else if (share !== undefined) slider.value = String(Math.floor(100 * share + 0.01));
  if (named) unit = ` ${named}`;
  slider.ariaValueText = `${slider.value}%`;
}

export function watchGauge() {
  // An amount of one fuel says nothing of another.
  fuel.addEventListener("change", () => {
    if (!text.value.trim().endsWith(` ${fuelUnit(fuel.value).name}`)) text.value = gaugeReading();
  });
  slider.addEventListener("input", () => {
    text.value = `${slider.value}%`;
    showGauge();
  });
  // "30" may be litres or percent. It keeps the unit that the field had, which is then written out.
  text.addEventListener("change", () => {
    text.value = BARE_NUMBER.test(text.value) ? `${text.value.trim()}${unit}` : fractionAsPercent(text.value);
  });
}
