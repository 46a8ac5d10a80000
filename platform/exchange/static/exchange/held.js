const form = document.getElementById("held-lines");
if (form) {
  // A wide sheet has more cells than a form may send, so only the changed ones go.
  form.addEventListener("formdata", ({ formData }) => {
    for (const cell of form.querySelectorAll("input[name^='cell-']")) {
      if (cell.value === cell.defaultValue.replace(/[\r\n]/g, "")) formData.delete(cell.name);
    }
  });
  for (const grid of form.querySelectorAll(".scroll")) {
    const wrong = grid.querySelector("[aria-invalid]");
    if (wrong) grid.scrollLeft = wrong.getBoundingClientRect().left - grid.getBoundingClientRect().left - grid.clientWidth / 2;
  }
}
