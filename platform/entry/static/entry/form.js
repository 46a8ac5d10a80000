import { enter, isShown } from "./dom.js";
import { randomKey } from "./drafts.js";

export const CONTROLS = "[data-row] [name]";
const SHOW_ALL = "preyfield.show-all-fields";

/** One plain table on the page: the record's own fields, or a grid of its prey, catches, lengths or tracers. */
export class Table {
  constructor(section) {
    this.section = section;
    this.name = section.dataset.table;
    this.template = section.querySelector("template");
  }

  get rows() {
    return [...this.section.querySelectorAll("[data-row]")];
  }

  /** The rows that count. One that only repeats the labels of the row above does not, until it is typed in. */
  get filledRows() {
    return this.template ? this.rows.filter((row) => !isBlank(row)) : this.rows;
  }

  read() {
    return this.filledRows.map((row) => (this.template ? { row: row.dataset.row, ...cellsOf(row) } : cellsOf(row)));
  }

  write(rows) {
    if (!this.template) return fill(this.rows[0], rows[0] ?? {});
    for (const row of this.rows) row.remove();
    // A prey of which nothing is known must not pass for a blank row, which would be dropped.
    const shown = rows.map(({ row = "", ...cells }) => ({ row, ...(Object.keys(cells).length ? cells : { taxon: "unidentified" }) }));
    for (const cells of [...shown, {}]) this.addRow(cells);
  }

  addRow(cells = {}, after = null) {
    const row = this.template.content.firstElementChild.cloneNode(true);
    // Its identity: a stored row's id, or a new key. A row kept from an older release has none, and gets none.
    row.dataset.row = cells.row ?? randomKey();
    fill(row, cells);
    if (after) after.after(row);
    else this.section.querySelector("table").append(row);
    return row;
  }

  /** Adds rows that hold only labels, before the last row if that is blank. Returns the first of them. */
  offer(labelled) {
    const blank = isBlank(this.rows.at(-1)) ? this.rows.at(-1) : null;
    const added = labelled.map((labels) => this.addRow(labels));
    for (const row of added) row.dataset.repeated = "";
    if (blank && added.length) added.at(-1).after(blank);
    return added[0];
  }

  removeRow(row) {
    const neighbour = this.rows[this.rows.indexOf(row) + 1] ?? this.rows.at(-2) ?? this.addRow();
    row.remove();
    enter(controlsOf(neighbour)[0]);
    announceInput(this.section);
  }
}

/** The form as plain tables of text: `{samples: [{sample: "17", ...}], prey: [...]}`. Blank cells are left out. */
export class Form {
  constructor(root) {
    this.root = root;
    this.tables = [...root.querySelectorAll("[data-table]")].map((section) => new Table(section));
    [this.fields] = this.tables[0].rows;
    [this.nameControl] = controlsOf(this.fields);
    this.saveButton = root.querySelector("[data-action=next]");
    this.showAll = document.getElementById("show-all");
    this.#rememberShowAll();
    root.addEventListener("input", ({ target }) => this.#typedIn(target));
    root.addEventListener("change", ({ target }) => showDecimalPoint(target));
    root.addEventListener("click", ({ target }) => this.#clicked(target));
  }

  read() {
    return Object.fromEntries(this.tables.map((table) => [table.name, table.read()]));
  }

  write(values) {
    for (const table of this.tables) table.write(values[table.name] ?? []);
    for (const control of this.controls) if (control.value && !("default" in control.dataset)) this.reveal(control);
  }

  get controls() {
    return [...this.root.querySelectorAll(CONTROLS)];
  }

  /** The fields that still hold what was carried over from the record before. */
  get carried() {
    return controlsOf(this.fields).filter(({ dataset }) => "carried" in dataset).map(({ name }) => name);
  }

  /** The first blank field in front, or else the blank row of the first grid. */
  firstThingToAdd() {
    const isUnknown = ({ name, value }) => !value || (name === "state" && value === "unknown");
    const inFront = controlsOf(this.fields).filter((control) => !control.closest(".extra"));
    const blankRow = this.tables.slice(1).find(({ section }) => !section.matches(".extra"))?.rows.at(-1);
    return inFront.find(isUnknown) ?? (blankRow ? controlsOf(blankRow)[0] : this.nameControl);
  }

  tableOf(node) {
    return this.tables.find((table) => table.section.contains(node));
  }

  field(column) {
    return controlsOf(this.fields).find((control) => control.name === column);
  }

  /** The control that a finding is about. For a finding about a whole row, that is the row's first. */
  controlAt({ table, row, column }) {
    const controls = controlsOf(this.tables.find(({ name }) => name === table)?.filledRows[row] ?? this.fields);
    return controls.find((control) => control.name === column) ?? controls[0];
  }

  /** No value and no error may hide among the fields that are folded away. */
  reveal(control) {
    if (!isShown(control)) this.showAll.checked = true;
  }

  #typedIn(control) {
    if (!control.matches(CONTROLS)) return;
    delete control.closest("[data-row]").dataset.repeated;
    delete control.dataset.carried;
  }

  #clicked(target) {
    const table = this.tableOf(target);
    if (target.matches("[data-action=add-row]")) enter(controlsOf(table.addRow())[0]);
    if (target.matches("[data-action=remove-row]")) table.removeRow(target.closest("[data-row]"));
  }

  #rememberShowAll() {
    try {
      this.showAll.checked = localStorage.getItem(SHOW_ALL) === "true";
      this.showAll.addEventListener("change", () => localStorage.setItem(SHOW_ALL, this.showAll.checked));
    } catch {
      // Without storage, the choice lasts as long as the page.
    }
  }
}

export function controlsOf(row) {
  return [...row.querySelectorAll("[name]")];
}

/** Where typing starts: past the labels, if the row came with them. */
export function firstCell(row) {
  return controlsOf(row).find(({ dataset }) => !("repeated" in row.dataset && "carry" in dataset));
}

export function cellsOf(row) {
  const cells = controlsOf(row).map((control) => [control.name, control.value.trim()]);
  return Object.fromEntries(cells.filter(([, text]) => text));
}

export function isBlank(row) {
  return "repeated" in row.dataset || Object.keys(cellsOf(row)).length === 0;
}

/** Tells the page of a change that a script made, as the browser does for one that was typed. */
export function announceInput(node) {
  node.dispatchEvent(new Event("input", { bubbles: true }));
}

function fill(row, cells) {
  for (const control of controlsOf(row)) {
    setValue(control, cells[control.name] ?? "");
    delete control.dataset.carried;
  }
}

/** A list gains the value if it lacks it, so that the server judges it and it is never dropped unseen. */
export function setValue(control, text) {
  if (control.options && ![...control.options].some(({ value }) => value === text)) control.add(new Option(text, text));
  control.value = text;
}

/** "1,234" is read as a little over one. Showing that lets someone who meant a thousand see it. */
function showDecimalPoint(control) {
  if (!control.matches("[data-number]") || !/^\s*[-+]?\d*,\d+\s*$/.test(control.value)) return;
  control.value = control.value.replace(",", ".");
  announceInput(control);
}
