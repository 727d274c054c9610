// @ts-check
// One price in a wrong currency leaves every trip past its station without a plan, so it is checked before it is saved.

import { pageSettings } from "../settings.js";

/** A check for one form. It throws a RangeError for an unknown currency, and once for an unusual one. */
export function currencyCheck() {
  let warnedOf = "";
  /**
   * @param {string | undefined} code
   * @param {string | null | undefined} usual That of the station's prices, or else of the trip's.
   */
  return async (code, usual) => {
    if (!code) return;
    if (!(await pageSettings()).currencies.includes(code))
      throw new RangeError(
        `${code} is not a currency. Give its three-letter code, such as ${usual ?? "EUR"}`,
      );
    if (!usual || code === usual || code === warnedOf) return;
    warnedOf = code;
    throw new RangeError(
      `The prices here are in ${usual}. With one in ${code}, every trip past this station needs an exchange rate. ` +
        "Save again if you mean it",
    );
  };
}
