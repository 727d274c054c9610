// @ts-check
// A text field with suggestions, after the ARIA pattern: the focus stays in the field, and arrows move in the list.

import { el, fill } from "../dom.js";
import { asProblem } from "../problem.js";

/**
 * @template Value
 * @typedef {{text: string, note?: string, value: Value}} Suggestion
 */
/**
 * @template Value
 * @typedef {{options: Suggestion<Value>[], footnote?: string}} Suggestions
 */

const TYPING_PAUSE_MS = 120;

/** @template Value */
export class Combobox {
  /** @type {Suggestion<Value>[]} */
  #options = [];
  #active = -1;
  /** Counts the questions, so that a late answer is dropped. */
  #asked = 0;
  #timer = 0;
  /** The text that the list answers. */
  #listedFor = "";
  #input;
  #behaviour;
  /** @type {HTMLElement} */
  #list;
  /** @type {HTMLElement} */
  #footnote = el("p", { class: "note" });
  /** @type {HTMLElement} */
  #status = el("span", { class: "unseen", role: "status" });
  /** @type {HTMLElement} */
  #popup;

  /**
   * @param {HTMLInputElement} input
   * @param {object} behaviour
   * @param {(text: string) => Promise<Suggestions<Value>>} behaviour.suggest
   * @param {(value: Value) => void} behaviour.onChoice
   * @param {() => void} behaviour.onText The field is left, or Enter is pressed, with nothing chosen.
   * @param {boolean} [behaviour.isClosedList] Only a suggestion will do, so a click lists them and Enter takes the first.
   */
  constructor(input, behaviour) {
    this.#input = input;
    this.#behaviour = behaviour;
    const name = `Suggestions for ${input.labels?.[0].firstChild?.textContent?.trim()}`;
    this.#list = el("ul", { id: `${input.id}-list`, role: "listbox", "aria-label": name });
    this.#popup = el("div", { class: "suggestions", hidden: true }, this.#list, this.#footnote);
    input.after(this.#popup, this.#status);
    Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
    input.setAttribute("aria-controls", this.#list.id);

    input.addEventListener("input", () => this.#onInput());
    input.addEventListener("keydown", (event) => this.#onKey(event));
    input.addEventListener("blur", () => this.#keepText());
    // Half a name is no change to the trip.
    input.addEventListener("change", (event) => event.stopPropagation());
    // A press on the list must not take the focus, which would close it before the click.
    this.#popup.addEventListener("mousedown", (event) => event.preventDefault());
    input.addEventListener("click", () => {
      if (!behaviour.isClosedList || !this.#popup.hidden) return;
      input.select();
      void this.#ask("");
    });
  }

  #onInput() {
    this.#cancel();
    this.#activate(-1);
    this.#timer = setTimeout(() => this.#ask(this.#input.value), TYPING_PAUSE_MS);
  }

  /** @param {KeyboardEvent} event */
  async #onKey(event) {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      await this.#move(step, event.altKey);
    } else if (event.key === "Escape") {
      this.#close();
    } else if (this.#active >= 0 && ["Enter", "Tab"].includes(event.key)) {
      if (event.key === "Enter") event.preventDefault();
      this.#choose(this.#active);
    } else if (event.key === "Enter" && this.#behaviour.isClosedList && this.#isTyping()) {
      event.preventDefault();
      if (!(await this.#ask(this.#input.value))) return;
      if (this.#options.length) this.#choose(0);
      else this.#keepText();
    } else if (event.key === "Enter") {
      this.#keepText();
    }
  }

  #isTyping() {
    return this.#input.value.trim() !== "" && (this.#timer !== 0 || this.#listedFor !== "");
  }

  /**
   * @param {number} step
   * @param {boolean} onlyOpens
   */
  async #move(step, onlyOpens) {
    if (this.#popup.hidden || this.#timer) {
      const isBrowsing = this.#behaviour.isClosedList && !this.#isTyping();
      if (!(await this.#ask(isBrowsing ? "" : this.#input.value))) return;
    }
    const count = this.#options.length;
    if (onlyOpens || !count) return;
    this.#activate(this.#active < 0 && step < 0 ? count - 1 : (this.#active + step + count) % count);
  }

  /**
   * Resolves to whether the answer is still wanted, and so is shown.
   * @param {string} text
   */
  async #ask(text) {
    this.#cancel();
    const asked = this.#asked;
    this.#listedFor = text.trim();
    const { options, footnote } = await this.#behaviour
      .suggest(text.trim())
      .catch((error) => ({ options: [], footnote: `There are no suggestions. ${asProblem(error).message}` }));
    if (asked !== this.#asked) return false;
    this.#options = options;
    fill(
      this.#list,
      options.map(({ text: words, note }, index) =>
        el(
          "li",
          { id: `${this.#list.id}-${index}`, role: "option", onclick: () => this.#choose(index) },
          el("bdi", {}, words),
          note && [" ", el("small", {}, note)],
        ),
      ),
    );
    fill(this.#footnote, footnote);
    fill(this.#status, options.length ? `Suggestions: ${options.length}` : footnote);
    this.#list.hidden = !options.length;
    this.#popup.hidden = !options.length && !footnote;
    this.#input.ariaExpanded = String(options.length > 0);
    this.#activate(-1);
    return true;
  }

  /** @param {number} index */
  #activate(index) {
    this.#active = index;
    const items = [...this.#list.children];
    items.forEach((item, place) => (item.ariaSelected = String(place === index)));
    if (index < 0) return this.#input.removeAttribute("aria-activedescendant");
    this.#input.setAttribute("aria-activedescendant", items[index].id);
    items[index].scrollIntoView({ block: "nearest" });
  }

  /** @param {number} index */
  #choose(index) {
    const { value } = this.#options[index];
    this.#close();
    this.#behaviour.onChoice(value);
  }

  #keepText() {
    this.#close();
    this.#behaviour.onText();
  }

  #cancel() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.#asked += 1;
  }

  #close() {
    this.#cancel();
    this.#activate(-1);
    this.#listedFor = "";
    this.#popup.hidden = true;
    this.#input.ariaExpanded = "false";
    fill(this.#status);
  }
}
