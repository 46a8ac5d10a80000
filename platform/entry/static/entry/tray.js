import { button, element } from "./dom.js";

const STATES = {
  typing: ["Not saved yet", ""],
  waiting: ["Waiting to be sent", "warning"],
  refused: ["Refused: open it to see why", "error"],
};
const OBSTACLES = {
  unreachable: "No connection. Carry on: what you save is kept on this device, and sent when the connection is back.",
  "logged-out": "Your login has expired. What you save is kept on this device, and sent once you are logged in. ",
  busy: "The server is busy, most likely with an import. Carry on: what you save is kept on this device, and sent afterwards.",
  failed: "The server failed on a record. It is kept on this device and will be tried again.",
};
const AT_RISK = "This browser is not storing drafts. Keep this page open until everything has been sent.";
const SAVED_SHOWN = 8;

/** Says on every page what is still on this device and why. The entry pages also list it, and what was just saved. */
export class Tray {
  /** A page with a form replaces these: the draft in the form is not listed, and others may open in place. */
  isOpen = () => false;
  open = (draft) => location.assign(`${draft.address}#${draft.id}`);
  #lists = document.getElementById("tray");
  #alert = document.getElementById("tray-alert");
  #drafts;
  #outbox;
  #shown = {};

  constructor(drafts, outbox) {
    this.#drafts = drafts;
    this.#outbox = outbox;
    for (const source of [drafts, outbox]) source.addEventListener("change", () => this.render());
    outbox.addEventListener("settled", ({ detail }) => detail.answer.outcome === "saved" && this.#saved(detail.answer));
  }

  /** The oldest that was refused, unless it is open already. */
  get refused() {
    return this.#listed().find(({ state }) => state === "refused");
  }

  render() {
    const listed = this.#listed();
    const rows = listed.map(({ id, title, state }) => [id, title, state]);
    if (this.#isNew("rows", rows)) this.#list("unsent", listed.map((draft) => this.#row(draft)));
    const counted = this.#lists ? rows.filter(([, , state]) => state === "refused") : rows;
    if (this.#isNew("alert", [this.#outbox.obstacle, this.#drafts.atRisk, counted])) this.#renderAlert(listed);
  }

  #listed() {
    return this.#drafts.all().filter((draft) => !this.isOpen(draft));
  }

  /** Drawing the same thing again would take a button from under a finger, and make a screen reader repeat itself. */
  #isNew(part, content) {
    const before = this.#shown[part];
    this.#shown[part] = JSON.stringify(content);
    return before !== this.#shown[part];
  }

  #renderAlert(listed) {
    const { obstacle } = this.#outbox;
    const { start } = this.#alert.dataset;
    const notice = (level, ...content) => element("p", { className: `notice ${level}` }, ...content);
    const login = element("a", { href: start, target: "_blank" }, "Log in (opens a new tab)");
    const [first, ...others] = listed.filter(({ state }) => state === "refused");
    const notices = [
      !this.#lists && listed.length && notice("warning", tally(listed), element("a", { href: start }, "See them")),
      obstacle && notice("warning", OBSTACLES[obstacle], obstacle === "logged-out" && login),
      this.#drafts.atRisk && notice("error", AT_RISK),
      this.#lists && first && notice("error", refusal(first, others.length), button("Mend it", () => this.#open(first))),
    ];
    this.#alert.replaceChildren(...notices.filter(Boolean));
  }

  /** As it is now, which may not be as it was when its button was drawn. */
  #open({ id }) {
    const draft = this.#drafts.get(id);
    if (draft) this.open(draft);
  }

  #row(draft) {
    const [label, level] = STATES[draft.state];
    const discard = () => confirm(`Discard what was typed for ${draft.title}?`) && this.#drafts.remove(draft.id);
    return element(
      "li",
      {},
      element("strong", {}, draft.title),
      element("span", { className: `badge ${level}` }, label),
      element("span", { className: "row" }, button("Open", () => this.#open(draft)), button("Discard", discard, "danger")),
    );
  }

  #saved({ name, page, open_warnings }) {
    const flag = open_warnings > 0 && element("span", { className: "badge warning" }, "Warning to answer");
    const earlier = [...(this.#lists?.querySelectorAll("[data-list=saved] li") ?? [])].slice(0, SAVED_SHOWN - 1);
    this.#list("saved", [element("li", {}, element("a", { href: page }, name), flag), ...earlier]);
  }

  #list(name, items) {
    const section = this.#lists?.querySelector(`[data-list=${name}]`);
    if (!section) return;
    section.hidden = items.length === 0;
    section.querySelector("ul").replaceChildren(...items);
  }
}

function tally(drafts) {
  const words = { waiting: "waiting to be sent", refused: "refused", typing: "not saved yet" };
  const counts = Object.entries(words).map(([state, text]) => [drafts.filter((draft) => draft.state === state).length, text]);
  const parts = counts.filter(([count]) => count).map(([count, text]) => `${count} ${count === 1 ? "record" : "records"} ${text}`);
  return `This device has ${parts.join(", ")}. `;
}

function refusal({ title, answer }, more) {
  const finding = answer.findings?.find(({ level }) => level === "error") ?? answer.findings?.[0];
  const cause = finding ? [finding.place, finding.message].filter(Boolean).join(": ") : answer.message;
  return `${title} is not stored${more ? `, and nor are ${more} more` : ""}. ${cause} `;
}
