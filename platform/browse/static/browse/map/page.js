// The map page: ties the map to the filters and to the panel beside it.

import { createMap, degreesPerPixel, frame } from "./basemap.js";
import { Drawing, OUTLINE_STYLE } from "./drawing.js";
import { ECHO_SCALE, RecordLayer } from "./records.js";
import { get, latestOnly } from "./requests.js";
import { alongGreatCircles, fromLonLat } from "./sphere.js";
import { surfaceLayer } from "./surface.js";

const CLICK_RADIUS_PX = 10;

const byId = (id) => document.getElementById(id);
const tell = (text) => (byId("map-status").textContent = text);
const complain = (error) => tell(error instanceof TypeError ? "The server can’t be reached." : error.message);

const filters = new URLSearchParams(location.search);
const map = createMap(byId("map"), complain);
const layers = [...byId("layers").querySelectorAll("input")].map((box) => new RecordLayer(map, box, filters));
const drawing = new Drawing(map, (corners) => {
  byId("draw-undo").disabled = corners === 0;
  byId("draw-finish").disabled = corners < 3;
});

const refresh = latestOnly(async (signal) => {
  byId("map").ariaBusy = "true";
  tell("Loading…");
  await Promise.all(layers.map((layer) => layer.refresh()));
  signal.throwIfAborted();
  byId("map").ariaBusy = "false";
  const hasAny = layers.some((layer) => layer.total);
  tell(hasAny ? "Click the map for the records there." : "Nothing with a position matches these filters.");
});

const showRecords = latestOnly(async (signal, position) => {
  const place = { lon: position.lng, lat: position.lat, radius_deg: CLICK_RADIUS_PX * degreesPerPixel(map) };
  const shown = layers.filter((layer) => layer.isShown).map((layer) => ["layer", layer.name]);
  // The server's template has escaped what users typed.
  const html = (await (await get(byId("map").dataset.popup, [filters, place, shown], signal)).text()).trim();
  if (html) map.openPopup(html, position, { maxWidth: 520, maxHeight: 320 });
});

function setUpDrawing() {
  const showTools = (isOn) => ([byId("drawing-on").hidden, byId("drawing-off").hidden] = [!isOn, isOn]);
  byId("draw").addEventListener("click", () => {
    showTools(true);
    drawing.start();
  });
  byId("draw-cancel").addEventListener("click", () => {
    showTools(false);
    drawing.stop();
  });
  byId("draw-undo").addEventListener("click", () => drawing.undo());
  byId("draw-finish").addEventListener("click", () => {
    filters.delete("area");
    filters.set("within", drawing.corners.map((corner) => corner.join(" ")).join(","));
    location.search = filters;
  });
}

async function setUpSurfaces() {
  const select = byId("surface");
  const { runs, grids } = await (await get(select.dataset.surfaces, [filters])).json();
  for (const [label, surfaces] of [...runs, ...grids]) {
    const group = select.appendChild(Object.assign(document.createElement("optgroup"), { label }));
    group.append(...surfaces.map(([title, address]) => new Option(title, address)));
  }
  byId("surfaces").hidden = runs.length + grids.length === 0;
  const show = surfaceLayer(map, byId("surface-scale"));
  select.addEventListener("change", () => show(select.value).catch(complain));
}

async function start() {
  const outline = JSON.parse(byId("outline").textContent).map((ring) => alongGreatCircles(ring.map(fromLonLat)));
  const positions = await Promise.all(layers.map((layer) => layer.survey()));
  for (const { name, total } of layers) {
    document.querySelector(`[data-total="${name}"]`).textContent = total.toLocaleString("en-GB");
    if (name === "acoustics" && total) ECHO_SCALE.showIn(byId("echo-scale"), "Highest NASC of a record (m²/nmi²)");
  }
  map.on("moveend", () => refresh().catch(complain));
  frame(map, (outline.length ? outline : positions).flat());
  L.polygon(outline, OUTLINE_STYLE).addTo(map);
  map.on("click", ({ latlng }) => drawing.isOn || showRecords(latlng).catch(complain));
  byId("layers").addEventListener("change", () => refresh().catch(complain));
  setUpDrawing();
  await setUpSurfaces();
}

start().catch(complain);
