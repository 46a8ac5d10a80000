import { element, enter } from "./dom.js";
import { controlsOf } from "./form.js";

const LASTING = ["unknown-taxon", "label-station"];

/** Errors stand beside their fields. Warnings stand above the Save button, each with a box for its reason. */
export class Findings {
  #reasons = {};
  /** Why a new taxon or a style of label is right does not change from one stomach to the next. */
  #lastingReasons = {};
  #form;
  #panel = document.getElementById("warnings");
  #shown = [];

  constructor(form) {
    this.#form = form;
    form.root.addEventListener("input", ({ target }) => withdrawError(target));
    this.#panel.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.ctrlKey || event.metaKey || !event.target.matches("input")) return;
      event.preventDefault();
      enter(this.#firstUnanswered() ?? form.saveButton);
    });
  }

  /** Starts on a draft's reasons, which are by the warning's key. A changed value has another key, and asks again. */
  start(reasons) {
    this.#reasons = Object.assign(reasons, { ...this.#lastingReasons, ...reasons });
    this.show([], { saving: false });
  }

  /** Until someone tries to save, a field that they have yet to reach, or are still choosing for, is left in peace. */
  show(findings, { saving }) {
    this.#clear();
    const placed = findings.map((finding) => ({ ...finding, control: this.#form.controlAt(finding) }));
    const isEarly = ({ control, level }) =>
      (level === "error" && !control.value) || (control === document.activeElement && control.dataset.suggest);
    this.#shown = placed.filter((finding) => saving || !isEarly(finding));
    for (const finding of this.#shown) this.#form.reveal(finding.control);
    this.#ofLevel("error").forEach((error, index) => this.#showError(error, index));
    this.#showWarnings(this.#ofLevel("warning"));
  }

  /** The control that stands in the way of saving, if any does. */
  obstacle({ leaveOpen = false } = {}) {
    return this.#ofLevel("error")[0]?.control ?? (leaveOpen ? undefined : this.#firstUnanswered());
  }

  #ofLevel(level) {
    return this.#shown.filter((finding) => finding.level === level);
  }

  #firstUnanswered() {
    return [...this.#panel.querySelectorAll("input")].find((input) => !input.value.trim());
  }

  #clear() {
    for (const problem of this.#form.root.querySelectorAll(".problem")) problem.remove();
    for (const { control } of this.#shown) {
      for (const mark of ["aria-invalid", "aria-errormessage", "data-warned"]) control.removeAttribute(mark);
    }
  }

  #showError({ control, message, link }, index) {
    const anchor = link && element("a", { href: link, target: "_blank" }, "See it");
    const problem = element("p", { className: "problem", id: `problem-${index}`, role: "alert" }, message, " ", anchor);
    control.ariaInvalid = true;
    control.setAttribute("aria-errormessage", problem.id);
    control.closest(".field, [data-row]").querySelector(".problems").append(problem);
  }

  /** Boxes that are already there stay, because someone may be typing in one. */
  #showWarnings(warnings) {
    const list = this.#panel.querySelector("ul");
    const keys = new Set(warnings.map(({ key }) => key));
    for (const item of [...list.children]) if (!keys.has(item.dataset.key)) item.remove();
    for (const warning of warnings) {
      warning.control.dataset.warned = "";
      if (!list.querySelector(`[data-key="${warning.key}"]`)) list.append(this.#warningItem(warning));
    }
    this.#panel.hidden = warnings.length === 0;
  }

  #warningItem({ key, code, place, message }) {
    const reason = element("input", { value: this.#reasons[key] ?? "", maxLength: 500 });
    reason.oninput = () => {
      this.#reasons[key] = reason.value;
      if (LASTING.includes(code)) this.#lastingReasons[key] = reason.value;
    };
    const text = element("p", { id: `warning-${key}` }, element("strong", {}, `${place}: `), message);
    reason.setAttribute("aria-describedby", text.id);
    const item = element("li", {}, text, element("label", {}, "Reason to accept it", reason));
    item.dataset.key = key;
    return item;
  }
}

/** An error is about the value that was there. Its words stay until the next check, so that the page keeps still. */
function withdrawError(control) {
  control.removeAttribute("aria-invalid");
}

/** Adds what can be judged without a connection: the required fields and ranges that the server wrote into the page. */
export function withPlainErrors(form, findings) {
  const judged = findings.filter(({ level }) => level === "error").map((error) => form.controlAt(error));
  return [...findings, ...plainErrors(form).filter((error) => !judged.includes(form.controlAt(error)))];
}

export function plainErrors(form) {
  return form.tables.flatMap((table) =>
    table.filledRows.flatMap((cells, row) =>
      controlsOf(cells)
        .map((control) => ({ level: "error", table: table.name, row, column: control.name, place: control.ariaLabel ?? control.labels[0].textContent, message: fault(control) }))
        .filter(({ message }) => message),
    ),
  );
}

function fault({ value, required, dataset }) {
  if (!value.trim()) return required ? "A value is required here." : "";
  const number = Number(value.replace(",", "."));
  if (number < Number(dataset.minimum)) return `This cannot be less than ${dataset.minimum}.`;
  if (number > Number(dataset.maximum)) return `This cannot be more than ${dataset.maximum}.`;
  return "";
}
