/** Where the form's draft comes from: the server, the record before it, or an earlier visit. */
import { drafts } from "./device.js";
import { pageData } from "./dom.js";
import { randomKey } from "./drafts.js";
import { cellsOf, controlsOf } from "./form.js";
import { isSameLabel, nextLabel, stationIn } from "./labels.js";

export const page = pageData("editor-data");

/**
 * `opening` is the server's description of a stored record, or of a blank one. `typedIn` gathers the fields that
 * the user has changed, with "" for anything else.
 */
export function draftFrom(opening) {
  const own = { id: randomKey(), state: "typing", attempts: [], typedIn: [], saveAddress: page.addresses.save };
  const [{ station }] = Object.values(opening.values)[0];
  const stations = opening.record ? {} : { stationFollowsLabel: true, givenStation: station };
  return { ...own, ...stations, baseReasons: { ...opening.reasons }, ...structuredClone(opening) };
}

/** A save goes on waiting while it is being corrected, and gives way only when the correction is saved too. */
export function amendmentOf(waiting) {
  return { ...structuredClone(waiting), id: randomKey(), state: "typing", amends: waiting.id, typedSinceOpened: false };
}

/** The label that a draft was last kept with. */
export function labelOf({ values }) {
  return Object.values(values)[0][0][page.kind] ?? "";
}

/** The first one after this that is in use neither on this device nor, as far as it knows, on the server. */
function freeLabelAfter(label) {
  const here = drafts.all().filter(({ saveAddress }) => saveAddress === page.addresses.save);
  const used = [...here.map(labelOf), ...drafts.labelsUsed(page.addresses.save)];
  let next = nextLabel(label);
  while (next && used.some((other) => isSameLabel(other, next))) next = nextLabel(next);
  return next;
}

/** The next number, with the labels and tracer names of the one in the form, and none of its measurements. */
export function draftAfter(saved, form) {
  const [cells, label] = [cellsOf(form.fields), form.nameControl.value.trim()];
  const carried = controlsOf(form.fields).filter(({ name, dataset }) => "carry" in dataset && cells[name]);
  const next = { ...draftFrom(page.blank), follows: saved.id, carried: carried.map(({ name }) => name) };
  const [fields] = next.values[form.tables[0].name];
  for (const name of next.carried) fields[name] = cells[name];
  fields[form.nameControl.name] = freeLabelAfter(label);
  next.tracers = saved.values.tracers?.map(({ tracer }) => ({ tracer }));
  next.stationFollowsLabel = Boolean(cells.station && stationIn(label, [cells.station]));
  next.lastStation = cells.station;
  return next;
}

/** The copy of a blank form that is kept for use offline knows nothing of `?station=2507`. */
function opening() {
  if (page.opening.address !== page.blank.address || !location.search) return page.opening;
  const asked = structuredClone(page.blank);
  const given = [...new URLSearchParams(location.search)].filter(([name]) => document.querySelector(`.fields [name="${CSS.escape(name)}"]`));
  Object.assign(Object.values(asked.values)[0][0], Object.fromEntries(given));
  return { ...asked, address: asked.address + location.search, carried: given.map(([name]) => name) };
}

/** What was being typed here before a reload, a login or a crash, or else what the server offers. */
export function firstDraft() {
  const [last, offered] = [history.state, opening()];
  const here = drafts.all().filter(({ address }) => address === offered.address);
  // A blank form never opens on a fish that has been saved. A stored record's form opens on its latest values.
  const unfinished = here.filter(({ state }) => state === "typing" || offered.record);
  const carriedOver = last?.follows && last.typedIn.length === 0 && !drafts.get(last.id) ? last : null;
  const own = drafts.get(location.hash.slice(1)) ?? here.find(({ id }) => id === last?.id);
  const found = own ?? (carriedOver ? null : unfinished.at(-1));
  if (!found) return carriedOver ? { ...carriedOver, id: randomKey() } : draftFrom(offered);
  if (found.state === "waiting") return found;
  // The tab that it came from may still be open, and the two must not share a storage item.
  const adopted = { ...found, id: randomKey(), recovered: true };
  if (found.address === offered.address) adopted.notices = offered.notices;
  drafts.put(adopted);
  drafts.remove(found.id);
  return adopted;
}
