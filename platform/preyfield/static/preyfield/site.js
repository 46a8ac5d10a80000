const menu = document.querySelector("header.site .menu");
menu.addEventListener("click", () => (menu.ariaExpanded = menu.ariaExpanded !== "true"));

// A button that throws work away carries its question in `data-confirm`.
addEventListener(
  "click",
  (event) => {
    const question = event.target.closest("[data-confirm]")?.dataset.confirm;
    if (question && !confirm(question)) {
      event.preventDefault();
      event.stopPropagation();
    }
  },
  { capture: true },
);

// The server acts once on a form that comes twice, but the browser would drop the first answer: a new token, say.
addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (event.detail > 1 && button?.type === "submit" && button.form?.method === "post") event.preventDefault();
});
