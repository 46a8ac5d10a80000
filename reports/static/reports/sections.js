// A link to a section opens it, and a part that could not be loaded says so.
function openLinked() {
  const linked = document.getElementById(location.hash.slice(1));
  if (linked instanceof HTMLDetailsElement) linked.open = true;
}
addEventListener("hashchange", openLinked);
// Not before htmx listens for the opening.
addEventListener("load", openLinked);

function tell(event, words) {
  const status = event.detail.elt.querySelector("[role=status]");
  if (status) status.textContent = words;
}

addEventListener("htmx:beforeRequest", (event) => tell(event, "Loading…"));
addEventListener("htmx:afterRequest", (event) => {
  // A request that a newer choice replaced has neither outcome.
  if (event.detail.successful) tell(event, "");
});
for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  addEventListener(failure, (event) => {
    const form = event.detail.elt.closest(".choice form");
    // The list must not name another year than the map shows.
    if (form) form.elements.option.value = form.nextElementSibling.dataset.option;
    tell(event, "It could not be loaded. Check the connection, and try again.");
  });
}
