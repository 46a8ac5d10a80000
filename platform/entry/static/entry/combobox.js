import { element } from "./dom.js";
import { announceInput } from "./form.js";
import { completesTo } from "./suggestions.js";

const SEARCH_AFTER_MS = 150;

/**
 * One list of suggestions, under whichever `data-suggest` field is being typed in (ARIA's combobox pattern).
 *
 * In a taxon field, Tab and Enter take the first suggestion. Elsewhere a new name is as likely as a known one,
 * so a suggestion is taken only after an arrow key or a tap.
 */
export class Combobox {
  #list = element("ul", { id: "suggestions", role: "listbox", ariaLabel: "Suggestions", tabIndex: -1 });
  #suggestions;
  #input = null;
  #options = [];
  #active = -1;
  #chosenByArrow = false;
  #timer;

  constructor(root, suggestions) {
    this.#suggestions = suggestions;
    root.addEventListener("input", (event) => event.isTrusted && event.target.dataset.suggest && this.#open(event.target));
    root.addEventListener("keydown", (event) => this.#onKey(event), { capture: true });
    root.addEventListener("focusout", () => this.#close());
    // Keeps the focus in the field while an option is tapped.
    this.#list.addEventListener("mousedown", (event) => event.preventDefault());
  }

  #open(input) {
    const text = input.value.trim();
    this.#input = input;
    this.#chosenByArrow = false;
    this.#render();
    clearTimeout(this.#timer);
    if (!text) return;
    this.#timer = setTimeout(async () => {
      await this.#suggestions.search(input.dataset.suggest, text);
      if (this.#input === input && !this.#chosenByArrow) this.#render();
    }, SEARCH_AFTER_MS);
  }

  #render() {
    const input = this.#input;
    const text = input.value.trim();
    this.#options = this.#suggestions.list(input.dataset.suggest, text);
    this.#list.replaceChildren(...this.#options.map((option, index) => this.#item(option, index)));
    this.#list.hidden = this.#options.length === 0;
    input.after(this.#list);
    input.ariaExpanded = !this.#list.hidden;
    const completes = "completes" in input.dataset && text && this.#options[0] && completesTo(this.#options[0], text);
    this.#activate(completes ? 0 : -1);
  }

  #item({ value, note }, index) {
    const properties = { id: `suggestion-${index}`, role: "option", onclick: () => this.#take(index) };
    return element("li", properties, value, note && element("small", {}, note));
  }

  #activate(index) {
    this.#active = index;
    for (const [at, item] of [...this.#list.children].entries()) item.ariaSelected = at === index;
    this.#input.setAttribute("aria-activedescendant", index < 0 ? "" : `suggestion-${index}`);
  }

  #onKey(event) {
    const { key, target } = event;
    if (!target.dataset.suggest || event.isComposing) return;
    if (!this.#input) {
      if (key !== "ArrowDown" || target.value) return;
      this.#open(target);
    }
    if (key === "Escape") this.#close();
    else if (key === "Tab" || key === "Enter") this.#take(this.#active);
    else if ((key === "ArrowDown" || key === "ArrowUp") && this.#options.length) {
      const count = this.#options.length;
      this.#activate(key === "ArrowDown" ? (this.#active + 1) % count : (Math.max(this.#active, 0) + count - 1) % count);
      this.#chosenByArrow = true;
      event.preventDefault();
    }
  }

  #take(index) {
    const [input, option] = [this.#input, this.#options[index]];
    this.#close();
    if (!option) return;
    input.value = option.value;
    this.#suggestions.remember(input.dataset.suggest, option);
    announceInput(input);
  }

  #close() {
    if (!this.#input) return;
    clearTimeout(this.#timer);
    this.#input.ariaExpanded = false;
    this.#input.removeAttribute("aria-activedescendant");
    this.#input = null;
    this.#list.remove();
  }
}
