// Colours for amounts that span orders of magnitude, with their legend.

/** `edges` rise, and there is one colour more than there are edges. */
export function steppedScale(edges, colours) {
  const number = (value) => value.toLocaleString("en-GB", { maximumSignificantDigits: 6 });
  const label = (index) => (index === 0 ? `under ${number(edges[0])}` : `from ${number(edges[index - 1])}`);
  return {
    colourOf: (value) => colours[edges.filter((edge) => value >= edge).length],
    showIn(element, title) {
      const list = document.createElement("ul");
      colours.forEach((colour, index) => {
        const swatch = document.createElement("i");
        swatch.style.background = colour;
        list.appendChild(document.createElement("li")).append(swatch, label(index));
      });
      element.replaceChildren(title, list);
      element.hidden = false;
    },
  };
}
