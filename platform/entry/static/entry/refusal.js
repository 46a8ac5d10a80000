import { button, element } from "./dom.js";

const panel = document.getElementById("refusal");

export function hideRefusal() {
  panel.hidden = true;
}

export function showRefusal({ message, link }) {
  show(element("p", {}, message, " ", link && element("a", { href: link, target: "_blank" }, "Open its page")));
}

/** Asks which of two things was meant. Each choice is a label and what to do. */
export function showChoice(question, ...choices) {
  show(element("p", {}, question), element("div", { className: "row" }, ...choices.map((choice) => button(...choice))));
}

/** Sets someone's newer edit beside one's own. Neither choice saves anything: both only fill the form. */
export function showConflict({ message, differences, theirs, merged }, fillForm) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((text) => element(tag, {}, text || "—")));
  const lines = differences.map(({ place, before, theirs, yours, clash }) => {
    const row = line("td", [place, before, theirs, yours]);
    [theirs, yours].forEach((text, at) => row.cells[2 + at].classList.toggle("changed", text !== before));
    if (clash) row.cells[0].append(" ", element("span", { className: "badge error" }, "Both changed"));
    return row;
  });
  show(
    element("h2", {}, "Not saved: there is a newer edit"),
    element("p", {}, message),
    element(
      "table",
      {},
      element("thead", {}, line("th", ["What", "When you opened it", "Theirs", "Yours"])),
      element("tbody", {}, ...lines),
    ),
    element("p", {}, "Combining keeps the changes of both. Where you both changed a value, it keeps yours."),
    element(
      "div",
      { className: "row" },
      button("Combine, then let me check", () => fillForm(theirs, merged), "primary"),
      button("Drop my changes", () => confirm("Drop your changes, and keep theirs?") && fillForm(theirs, theirs), "danger"),
    ),
  );
}

function show(...content) {
  panel.replaceChildren(...content);
  panel.hidden = false;
  panel.focus();
}
