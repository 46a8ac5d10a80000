// A fitted prey surface or a stored grid, as the squares of its cells.

import { canvasAt, frame } from "./basemap.js";
import { get, latestOnly } from "./requests.js";
import { steppedScale } from "./scale.js";
import { fromLonLat } from "./sphere.js";

const COLOURS = ["#ffffdd", "#e3f4b2", "#b5e0a0", "#7cc8a5", "#45abb0", "#2b83ba"];

/** Gives a function that shows the surface at an address, or none. */
export function surfaceLayer(map, legend) {
  const renderer = canvasAt(map, "surface", 300);
  const squares = L.layerGroup().addTo(map);
  return latestOnly(async (signal, address) => {
    const surface = address && (await (await get(address, [], signal)).json());
    squares.clearLayers();
    legend.hidden = true;
    if (!surface?.squares.length) return;
    const edges = surface.edges ?? edgesUnder(Math.max(...surface.squares.map(({ mean }) => mean)));
    const scale = steppedScale(edges, COLOURS.slice(-edges.length - 1));
    for (const { corners, mean } of surface.squares) {
      const colour = scale.colourOf(mean);
      const style = { renderer, color: colour, weight: 1, fillOpacity: 1, interactive: false, smoothFactor: 0 };
      squares.addLayer(L.polygon(corners.map(fromLonLat), style));
    }
    frame(map, surface.squares.map(({ corners }) => fromLonLat(corners[0])));
    scale.showIn(legend, surface.title ?? `Fitted density (${surface.unit})`);
  });
}

/** Steps of 1, 3, 10, 30 and so on, the highest of them just under `highest`. */
function edgesUnder(highest) {
  const edge = (step) => (Math.abs(step) % 2 ? 3 : 1) * 10 ** Math.floor(step / 2);
  const top = Math.floor(2 * Math.log10(highest || 1));
  return COLOURS.slice(1).map((_, index) => edge(top - (COLOURS.length - 2) + index));
}
