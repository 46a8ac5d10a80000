import { randomKey } from "./drafts.js";
import { ask } from "./server.js";

const RETRY_MS = 5_000;
const UNSETTLED = ["unreachable", "logged-out", "busy", "failed"];
const MOST_FAILURES = 3;
const GIVEN_UP = { outcome: "refused", message: "The server fails on this record. Tell whoever runs Preyfield, and keep it here." };

/**
 * Sends waiting drafts, in order, until the server has stored or refused each one.
 *
 * Every press of Save has a key, and the server stores a key once. `draft.attempts` lists the keys whose
 * outcome is unknown, so a draft that was changed after a lost answer updates the record that it had made.
 */
export class Outbox extends EventTarget {
  /** Why drafts are still waiting: one of UNSETTLED, or null. */
  obstacle = null;
  #drafts;
  #user;
  #sending = false;

  constructor(drafts, user) {
    super();
    this.#drafts = drafts;
    this.#user = user;
    setInterval(() => this.flush(), RETRY_MS);
    for (const event of ["online", "focus"]) addEventListener(event, () => this.flush());
  }

  add(draft) {
    draft.attempts.push(randomKey());
    this.#drafts.put(Object.assign(draft, { state: "waiting", answer: null, failures: 0, changedAt: Date.now() }));
    this.flush();
  }

  async flush() {
    if (this.#sending) return;
    this.#sending = true;
    const tried = new Set();
    const untried = () => this.#waiting().find((draft) => !tried.has(draft.attempts.at(-1)));
    let obstacle = null;
    // One draft that the server fails on must not hold up the others.
    for (let draft; (!obstacle || obstacle === "failed") && (draft = untried()); ) {
      tried.add(draft.attempts.at(-1));
      obstacle = (await this.#send(draft)) ?? obstacle;
    }
    this.#sending = false;
    this.obstacle = obstacle;
    if (obstacle) this.#stopAskingAboutWarnings();
    this.dispatchEvent(new Event("change"));
  }

  #waiting() {
    return this.#drafts.all().filter((draft) => draft.state === "waiting");
  }

  async #send({ attempts, record, base, values, reasons, baseReasons, leaveOpen, saveAddress }) {
    const save = { user: this.#user, attempts, record, base, values, reasons, base_reasons: baseReasons, leave_open: leaveOpen };
    let answer = await ask(saveAddress, save);
    // It may have been opened and changed while it was on its way.
    const draft = this.#waiting().find((waiting) => waiting.attempts.at(-1) === attempts.at(-1));
    const hasFailed = draft && answer.outcome === "failed";
    if (hasFailed) {
      this.#drafts.put(Object.assign(draft, { failures: (draft.failures ?? 0) + 1 }));
      if (draft.failures >= MOST_FAILURES) answer = GIVEN_UP;
    }
    if (UNSETTLED.includes(answer.outcome)) return answer.outcome;
    if (!draft) return null;
    if (answer.outcome === "saved") this.#drafts.remove(draft.id);
    else this.#drafts.put(Object.assign(draft, { state: "refused", answer, attempts: hasFailed ? attempts : attempts.slice(0, -1) }));
    this.dispatchEvent(new CustomEvent("settled", { detail: { draft, answer } }));
    return null;
  }

  /** By the time these go through, their fish are off the bench: better stored and flagged than sent back. */
  #stopAskingAboutWarnings() {
    for (const draft of this.#waiting()) if (!draft.leaveOpen) this.#drafts.put({ ...draft, leaveOpen: true });
  }
}
