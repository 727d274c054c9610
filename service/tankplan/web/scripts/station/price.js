// A station's price for one fuel.

import * as api from "../api.js";
import { el } from "../dom.js";
import { measuredKinds } from "../editor/measured.js";
import { state } from "../planning.js";
import { KINDS } from "../typed.js";
import { fuelUnit } from "../units.js";
import * as say from "../words.js";
import { currencyCheck } from "./currency.js";
import { editForm, field } from "./edit-form.js";

export function priceSection(station, fuel, save) {
  const price = station.prices[fuel];
  const currency = (price ?? Object.values(station.prices)[0])?.currency;
  const withheld = station.unavailable_fuels?.[fuel];
  const { parse, write } = measuredKinds(fuel).pumpPrice;
  const shown = price && write(price.amount);
  const fields = [
    field(`Amount for 1 ${fuelUnit(fuel).name}`, "amount", shown),
    field("Currency", "currency", currency ?? state.chosen?.currency, {
      required: false,
      pattern: "[A-Za-z]{3}",
      title: "Three letters, such as EUR",
    }),
    el("button", { id: "save-price" }, "Save price"),
  ];
  const checkCurrency = currencyCheck();
  const onSave = async (texts) => {
    const changed = {
      amount: texts.amount === shown ? price.amount : parse(texts.amount),
      currency: KINDS.code.parse(texts.currency) || undefined,
    };
    await checkCurrency(changed.currency, currency ?? state.chosen?.currency);
    return save(api.setPrice(station.id, fuel, changed), "The price is saved.", "price");
  };
  return el(
    "section",
    {},
    el("h3", {}, "Price ", price?.observed_at && el("small", {}, `as of ${say.date(price.observed_at)}`)),
    withheld && el("p", { class: "caution" }, `Not offered: ${withheld}`),
    editForm("price", fields, onSave, write),
  );
}
