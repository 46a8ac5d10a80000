const PREFIX = "preyfield.entry.";
const LABELS_KEPT = 500;

/**
 * What one user has typed and the server has not yet stored, kept in the browser.
 *
 * A draft's `state` is "typing", "waiting" (to be sent) or "refused" (with the server's `answer`).
 * Each has its own storage item, so that two tabs never write over each other.
 */
export class Drafts extends EventTarget {
  #prefix;
  #unstored = new Map();

  constructor(owner) {
    super();
    this.#prefix = `${PREFIX}${owner}.`;
    addEventListener("storage", () => this.#changed());
    addEventListener("beforeunload", (event) => this.atRisk && event.preventDefault());
  }

  /** Storage is full or switched off, so some drafts last only as long as the page. */
  get atRisk() {
    return this.#unstored.size > 0;
  }

  /** Oldest first, which is the order to send them in: a station comes before its samples. */
  all() {
    const byId = new Map([...this.#stored().map((draft) => [draft.id, draft]), ...this.#unstored]);
    return [...byId.values()].sort((a, b) => a.changedAt - b.changedAt);
  }

  get(id) {
    return this.all().find((draft) => draft.id === id);
  }

  put(draft) {
    try {
      localStorage.setItem(this.#prefix + draft.id, JSON.stringify(draft));
      this.#unstored.delete(draft.id);
    } catch {
      this.#unstored.set(draft.id, structuredClone(draft));
    }
    this.#changed();
  }

  remove(id) {
    this.#unstored.delete(id);
    if (this.get(id)) localStorage.removeItem(this.#prefix + id);
    this.#changed();
  }

  /** The latest labels that were saved from a form, so that none is offered twice, even with no connection. */
  labelsUsed(form) {
    try {
      return JSON.parse(localStorage.getItem(`labels.${this.#prefix}${form}`)) ?? [];
    } catch {
      return [];
    }
  }

  noteLabel(form, label) {
    try {
      localStorage.setItem(`labels.${this.#prefix}${form}`, JSON.stringify([label, ...this.labelsUsed(form)].slice(0, LABELS_KEPT)));
    } catch {
      // The server still refuses a label that is taken.
    }
  }

  #stored() {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.#prefix));
      return keys.map((key) => JSON.parse(localStorage.getItem(key)));
    } catch {
      return [];
    }
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

/** Whoever typed them. For a page that nobody is logged in to. */
export function countOnDevice() {
  try {
    return Object.keys(localStorage).filter((key) => key.startsWith(PREFIX)).length;
  } catch {
    return 0;
  }
}

/** `crypto.randomUUID` needs HTTPS, which a ship's network may not have. */
export function randomKey() {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
