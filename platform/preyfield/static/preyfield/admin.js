// Django's admin gives no name to the controls in a table's rows, or to its searchable lists. A screen reader needs one.
function nameControls() {
  for (const control of document.querySelectorAll(".tabular td :is(input:not([type=hidden]), select, textarea)")) {
    const heading = control.closest("table").tHead.rows[0].cells[control.closest("td").cellIndex];
    control.setAttribute("aria-label", heading.textContent.trim());
  }
  for (const select of document.querySelectorAll("select.admin-autocomplete")) {
    const name = select.getAttribute("aria-label") ?? select.labels[0].textContent;
    for (const part of select.parentElement.querySelectorAll("[role=combobox], [role=textbox]")) {
      part.removeAttribute("aria-labelledby");
      part.setAttribute("aria-label", name);
    }
  }
}

// jQuery builds those lists when it is ready, and calls back in the order in which it was asked.
addEventListener("load", () => window.django?.jQuery?.(nameControls));
