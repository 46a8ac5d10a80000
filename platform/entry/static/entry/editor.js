/** The entry page: one draft at a time in the form, checked as it is typed and kept until it is stored. */
import { Combobox } from "./combobox.js";
import { drafts, keepOffline, outbox, tray } from "./device.js";
import { element, enter } from "./dom.js";
import { Findings, plainErrors, withPlainErrors } from "./findings.js";
import { Form } from "./form.js";
import { attachKeyboard } from "./keyboard.js";
import { isSameLabel, stationIn } from "./labels.js";
import { hideRefusal, showChoice, showConflict, showRefusal } from "./refusal.js";
import { ask } from "./server.js";
import { amendmentOf, draftAfter, draftFrom, firstDraft, labelOf, page } from "./starting.js";
import { Suggestions } from "./suggestions.js";

const CHECK_AFTER_MS = 400;
const RECOVERED = "This is what you had typed here earlier. It is not saved yet.";

const form = new Form(document.getElementById("editor"));
const findings = new Findings(form);
const suggestions = new Suggestions(page.frequent, page.taxa, page.addresses.suggest);

let draft;
let checked = { about: null, findings: [] };
let triedToSave = false;
let checkTimer;
// The draft whose page to go to once it is stored, for as long as its author waits for that.
let toView = null;

// The draft in the form

function open(opened) {
  clearTimeout(checkTimer);
  draft = opened.state === "waiting" ? amendmentOf(opened) : opened;
  triedToSave = false;
  toView = null;
  hideRefusal();
  if (draft.record) draft.openedAs ??= labelOf({ values: draft.base });
  form.write(draft.values);
  if (draft.tracers && !isTouched()) form.tables.find(({ name }) => name === "tracers").offer(draft.tracers);
  for (const column of draft.carried) form.field(column).dataset.carried = "";
  findings.start(draft.reasons);
  showHeading();
  history.replaceState(draft, "", draft.address);
  tray.render();
  enter(draft.follows && !isTouched() ? form.nameControl : form.firstThingToAdd());
  if (draft.state === "refused") explain(draft.answer);
  else if (draft.record || isTouched()) check();
  if (draft.follows && !isTouched()) passOverStoredLabels();
  keepOffline(page.blank.address, ...(draft.record ? [draft.address] : []));
}

function showHeading() {
  document.querySelector("h1").textContent = draft.heading;
  document.title = `${draft.heading} · Preyfield`;
  const notices = [...draft.notices, ...(draft.recovered ? [RECOVERED] : [])];
  document.getElementById("notices").replaceChildren(...notices.map((text) => element("p", { className: "notice" }, text)));
}

function isTouched() {
  return draft.typedIn.length > 0;
}

function title() {
  return `${page.noun} ${form.nameControl.value.trim() || "without a name"}`;
}

function keep(column = "") {
  Object.assign(draft, {
    state: "typing",
    values: form.read(),
    title: title(),
    typedIn: [...new Set([...draft.typedIn, column])],
    carried: form.carried,
    changedAt: Date.now(),
  });
  drafts.put(draft);
}

function typed(control) {
  if (control === form.showAll) return;
  toView = null;
  if (control === form.nameControl) takeStation(stationIn(control.value.trim(), knownStations()));
  else draft.typedSinceOpened = true;
  keep(form.fields.contains(control) ? control.name : "");
  clearTimeout(checkTimer);
  checkTimer = setTimeout(check, CHECK_AFTER_MS);
}

function discard() {
  if (isTouched() && !confirm("Discard what you have typed here?")) return;
  drafts.remove(draft.id);
  open(draftFrom(draft.address === page.opening.address ? page.opening : page.blank));
}

// Checking

function subject() {
  return JSON.stringify([draft.record, form.read()]);
}

function showFindings() {
  findings.show(withPlainErrors(form, checked.about === subject() ? checked.findings : []), { saving: triedToSave });
}

function showFindingsIfKnown() {
  if (checked.about === subject()) showFindings();
}

async function check() {
  const about = subject();
  if (checked.about !== about) {
    const answer = await ask(page.addresses.check, { record: draft.record, attempts: draft.attempts, values: form.read() });
    // Whatever was typed meanwhile has a check of its own coming.
    if (about !== subject()) return;
    if (answer.findings) checked = { about, findings: answer.findings };
  }
  showFindings();
}

// Saving

/**
 * The form moves on without waiting for the server, so that a slow line costs no time and no keystroke.
 *
 * Someone who saves `byKey` may not be looking, and types the next fish at once. So the form then moves on whatever is
 * wrong with this one, and nothing comes back into it unasked.
 */
function save({ byKey, view = false, leaveOpen = false }) {
  // Enter, leant on, would otherwise save one blank record after another.
  if (!draft.record && !isTouched() && (draft.follows || byKey && !form.nameControl.value.trim())) return enter(form.firstThingToAdd());
  if (!byKey && isStopped({ leaveOpen })) return;
  keep();
  const [saved, errors] = [draft, plainErrors(form)];
  drafts.noteLabel(page.addresses.save, labelOf(saved));
  if (errors.length) setAside({ outcome: "invalid", findings: errors });
  else if (isTypedOver()) setAside({ outcome: "typed-over", message: `It was opened as ${saved.openedAs}, and has been typed over.` });
  else send({ leaveOpen });
  if (!byKey && saved.state === "refused") return open(saved);
  open(draftAfter(saved, form));
  if (view) toView = saved.id;
}

function isStopped({ leaveOpen }) {
  triedToSave = true;
  showFindings();
  const obstacle = findings.obstacle({ leaveOpen });
  if (!obstacle) return false;
  enter(obstacle);
  // An error's cause may lie outside the form, like a station that has been entered since.
  if (checked.findings.some(({ level }) => level === "error")) checked.about = null;
  check();
  return true;
}

/** A record that is or may be stored has been given both another label and other values: most likely the next fish's. */
function isTypedOver() {
  const isRelabelled = draft.openedAs && !isSameLabel(draft.openedAs, labelOf(draft));
  return isRelabelled && (draft.record || draft.attempts.length > 0) && draft.typedSinceOpened;
}

function send({ leaveOpen }) {
  outbox.add(Object.assign(draft, { leaveOpen, openedAs: labelOf(draft) }));
  drafts.remove(draft.amends);
}

function setAside(answer) {
  drafts.put(Object.assign(draft, { state: "refused", answer }));
}

function settle({ draft: sent, answer }) {
  if (answer.outcome === "saved") document.getElementById("last-saved").textContent = `Saved ${answer.name}`;
  if (sent.id === toView && answer.outcome === "saved") location.assign(answer.page);
  else if (sent.id === toView) open(sent);
}

function explain(answer) {
  triedToSave = true;
  if (answer.outcome === "conflict") return showConflict(answer, resolve);
  if (answer.outcome === "refused") return showRefusal(answer);
  if (answer.outcome === "typed-over") return askAboutLabel();
  checked = { about: subject(), findings: answer.findings };
  showFindings();
  enter(findings.obstacle());
  // Its cause may be gone by now.
  checked.about = null;
  check();
}

function askAboutLabel() {
  const [before, now] = [draft.openedAs, labelOf(draft)];
  const answer = (changes) => {
    open({ ...draft, state: "typing", openedAs: now, ...changes });
    keep();
  };
  const { address, heading } = page.blank;
  const asNew = { address, heading, notices: [], record: null, base: null, attempts: [], amends: null, reasons: {}, baseReasons: {} };
  showChoice(
    `This form was opened on ${before}. Is ${now} another ${page.kind}, or was the label wrong?`,
    [`It is another: keep ${before} as it was`, () => answer(asNew), "primary"],
    [`Rename ${before} to ${now}`, () => answer({})],
  );
}

function resolve(base, values) {
  open({ ...draft, base, values, record: draft.answer.record, attempts: [], state: "typing", recovered: false, openedAs: labelOf({ values }) });
  if (values === base) drafts.remove(draft.id);
  else keep();
}

// Labels

function askAbout(label) {
  return ask(`${page.addresses.label}?${new URLSearchParams({ label })}`);
}

/** The label that the form offers must be free. Once its fish is being typed, it is too late to change it unseen. */
async function passOverStoredLabels() {
  const [asking, label] = [draft, form.nameControl.value];
  const { opening, free } = label ? await askAbout(label) : {};
  if (!opening || draft !== asking || isTouched()) return;
  Object.values(draft.values)[0][0][page.kind] = form.nameControl.value = free;
  history.replaceState(draft, "", draft.address);
  if (form.nameControl === document.activeElement) enter(form.nameControl);
}

/** A label that was typed, and is already in use, opens its record, as long as nothing else has been typed. */
async function followLabel() {
  const [asking, label] = [draft, form.nameControl.value.trim()];
  if (draft.record || !label || !draft.typedIn.includes(page.kind)) return;
  const onlyLabelTyped = () => draft.typedIn.every((column) => column === page.kind);
  const isNamesake = (other) => other.id !== draft.id && other.saveAddress === draft.saveAddress && isSameLabel(labelOf(other), label);
  const unsent = drafts.all().findLast(isNamesake);
  if (unsent && onlyLabelTyped()) return replaceWith(unsent);
  const { opening, station } = await askAbout(label);
  if (draft !== asking || draft.state !== "typing" || label !== form.nameControl.value.trim()) return;
  if (opening && onlyLabelTyped()) replaceWith(draftFrom(opening));
  else if (station && takeStation(station)) keep(page.kind);
}

function replaceWith(other) {
  drafts.remove(draft.id);
  if (other.form === page.blank.form) open(other);
  else location.assign(`${other.address}#${other.id}`);
}

function knownStations() {
  return [...suggestions.known("station"), draft.lastStation].filter(Boolean);
}

/** Where labels begin with their station's name, a label from another station must not keep the one that was there. */
function takeStation(named) {
  const [control, station] = [form.field("station"), named || draft.givenStation || ""];
  if (page.kind !== "sample" || !draft.stationFollowsLabel || draft.typedIn.includes("station")) return false;
  if (control.closest(".extra") || control.value === station) return false;
  control.value = station;
  control.toggleAttribute("data-carried", Boolean(station && (draft.follows || draft.givenStation)));
  if (control === document.activeElement) enter(control);
  return true;
}

const BUTTONS = {
  next: (byKey) => save({ byKey }),
  view: (byKey) => save({ byKey, view: true }),
  later: (byKey) => save({ byKey, leaveOpen: true }),
  discard,
};

new Combobox(form.root, suggestions);
attachKeyboard(form);
form.root.addEventListener("input", ({ target }) => typed(target));
// A click that a key made counts no presses of a mouse button.
form.root.addEventListener("click", ({ target, detail }) => BUTTONS[target.dataset.action]?.(detail === 0));
addEventListener("keydown", (event) => {
  toView = null;
  if (!event.altKey || event.code !== "KeyM") return;
  event.preventDefault();
  if (findings.obstacle()) enter(findings.obstacle());
  else if (tray.refused) tray.open(tray.refused);
}, { capture: true });
outbox.addEventListener("change", () => outbox.obstacle && (toView = null));
form.root.addEventListener("submit", (event) => event.preventDefault());
form.root.addEventListener("focusout", ({ target }) => target.dataset.suggest && setTimeout(showFindingsIfKnown));
form.nameControl.addEventListener("blur", () => document.hasFocus() && followLabel());
outbox.addEventListener("settled", ({ detail }) => settle(detail));

const openElsewhere = tray.open;
tray.open = (other) => (other.form === page.blank.form ? open(other) : openElsewhere(other));
tray.isOpen = (other) => other.id === draft?.id;
open(firstDraft());
