/** Enter, Tab, the arrows and pasting, so that a hand never has to leave the keyboard. */
import { enter, isShown } from "./dom.js";
import { CONTROLS, announceInput, controlsOf, firstCell, isBlank, setValue } from "./form.js";

const STATES_WITHOUT_PREY = ["empty", "unknown"];

export function attachKeyboard(form) {
  form.root.addEventListener("keydown", (event) => {
    if (event.defaultPrevented || event.isComposing) return;
    if (handle(form, event)) event.preventDefault();
  });
  form.root.addEventListener("paste", (event) => {
    if (pasteRows(form, event.target, event.clipboardData.getData("text/plain"))) event.preventDefault();
  });
}

/** Says whether it dealt with the key. */
function handle(form, { key, target, ctrlKey, metaKey, altKey, shiftKey }) {
  if (key === "Enter" && (ctrlKey || metaKey)) {
    form.saveButton.focus();
    form.saveButton.click();
    return true;
  }
  if (!target.matches(CONTROLS)) return false;
  const table = form.tableOf(target);
  const row = target.closest("[data-row]");
  if (key === "Enter") {
    enter(table.template ? nextRow(form, table, row) : nextField(form, target));
    return true;
  }
  if (!table.template) return false;
  if (key === "Delete" && altKey) {
    table.removeRow(row);
    return true;
  }
  if (key === "Tab" && !shiftKey) return repeatRow(table, row, target);
  if (key === "ArrowUp" || key === "ArrowDown") return moveInColumn(table, row, target, key === "ArrowUp" ? -1 : 1);
  return false;
}

/** Passes over what was carried from the last record, and over the prey of a stomach that has none. */
function nextField(form, control) {
  if (control.name === "state" && STATES_WITHOUT_PREY.includes(control.value)) return form.saveButton;
  const later = form.controls.slice(form.controls.indexOf(control) + 1).filter(isShown);
  const next = later.find((other) => !("carried" in other.dataset));
  if (!next) return form.saveButton;
  return form.fields.contains(next) ? next : firstBlankCell(form.tableOf(next));
}

/** On a blank row Enter leaves the grid: for the next one, or at last for the Save button. */
function nextRow(form, table, row) {
  const below = table.rows[table.rows.indexOf(row) + 1];
  if (below || !isBlank(row)) return firstCell(below ?? table.addRow());
  clearRepeated(row);
  const grid = form.tables.slice(form.tables.indexOf(table) + 1).find(({ section }) => isShown(section));
  return grid ? firstBlankCell(grid) : form.saveButton;
}

function firstBlankCell(table) {
  return firstCell(table.rows.find(isBlank) ?? table.addRow());
}

/** Tab from a grid's last cell repeats the row's labels, never its measurements. */
function repeatRow(table, row, control) {
  if (row !== table.rows.at(-1) || control !== controlsOf(row).findLast(isShown)) return false;
  if (isBlank(row)) {
    clearRepeated(row);
    return false;
  }
  enter(firstCell(table.offer([labelsIn(controlsOf(row))])));
  return true;
}

function clearRepeated(row) {
  for (const control of controlsOf(row)) control.value = "";
  delete row.dataset.repeated;
}

function moveInColumn(table, row, control, step) {
  const other = table.rows[table.rows.indexOf(row) + step];
  if (!other || control.options) return false;
  enter(controlsOf(other)[controlsOf(row).indexOf(control)]);
  return true;
}

function labelsIn(controls) {
  return Object.fromEntries(controls.filter(({ dataset }) => "carry" in dataset).map(({ name, value }) => [name, value]));
}

/**
 * Cells copied from a spreadsheet fill the grid from the focused cell on. A further line goes beside the next row if
 * that has room for it, and else makes a new row with the labels that stand to the left of the focused cell.
 */
function pasteRows(form, control, text) {
  const table = form.tableOf(control);
  const lines = text.replace(/[\r\n]+$/, "").split(/\r\n?|\n/);
  if (!table?.template || !(lines.length > 1 || text.includes("\t"))) return false;
  let row = control.closest("[data-row]");
  const shown = (someRow) => controlsOf(someRow).filter(isShown);
  const first = shown(row).indexOf(control);
  for (const [index, line] of lines.entries()) {
    const cells = line.split("\t");
    if (index > 0) {
      const below = table.rows[table.rows.indexOf(row) + 1];
      const isLabelled = first > 0 && below && shown(below).slice(0, first).some(({ value }) => value.trim());
      const hasRoom = isLabelled && shown(below).slice(first, first + cells.length).every(({ value }) => !value.trim());
      if (!hasRoom && !line.trim()) continue;
      row = hasRoom ? below : table.addRow(labelsIn(shown(row).slice(0, first)), row);
    }
    const controls = shown(row).slice(first);
    // Cells beyond the last column stay in it, where the rules object to them.
    if (cells.length > controls.length) cells.push(cells.splice(controls.length - 1).join(" | ").replace(/( \| )+$/, ""));
    cells.forEach((cell, column) => setValue(controls[column], cell.trim()));
    if (line.trim()) announceInput(controls[0]);
  }
  return true;
}
