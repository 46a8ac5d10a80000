import { ask } from "./server.js";

const SHOWN = 6;
const TAXON_SOURCES = ["taxon", "predator"];

/** Each suggestion is `{value, note, aliases}`: a name, its common name, and the codes and short names that stand for it. */
export class Suggestions {
  #frequent;
  #taxa;
  #address;
  #found = new Map();

  /** The frequent values and the bundled taxa come with the page, so they need no connection. */
  constructor(frequent, taxa, address) {
    this.#frequent = frequent;
    this.#taxa = taxa;
    this.#address = address;
  }

  known(source) {
    return (this.#frequent[source] ?? []).map(({ value }) => value);
  }

  /** An exact match first, then the frequent ones that fit, then what the server has found. */
  list(source, text) {
    const found = this.#found.get(`${source} ${text}`) ?? [];
    const isTaxon = TAXON_SOURCES.includes(source);
    const known = [...(this.#frequent[source] ?? []), ...(isTaxon ? this.#taxa : [])];
    const all = [...known.filter((one) => fits(one, text)), ...found];
    const ordered = [...all.filter((one) => isExactly(one, text)), ...(isTaxon ? genusNamed(all, text) : []), ...all];
    return ordered.filter((one, at) => ordered.findIndex(({ value }) => value === one.value) === at).slice(0, SHOWN);
  }

  async search(source, text) {
    if (this.#found.has(`${source} ${text}`)) return;
    const { suggestions } = await ask(`${this.#address}?${new URLSearchParams({ source, text })}`);
    if (suggestions) this.#found.set(`${source} ${text}`, suggestions);
  }

  /** Someone who has just entered a taxon is likely to need it again, with or without a connection. */
  remember(source, suggestion) {
    const known = (this.#frequent[source] ??= []);
    if (!known.some(({ value }) => value === suggestion.value)) known.push(suggestion);
  }
}

/** Every typed word begins a word of the name or of the common name: "mal vil", "capel". */
function fits(suggestion, text) {
  const words = wordsOf(`${suggestion.value} ${suggestion.note}`);
  return isExactly(suggestion, text) || wordsOf(text).every((typed) => words.some((word) => word.startsWith(typed)));
}

/** "mal vil" is short for one taxon. "shrimp" or "whale" is a kind of animal, and not short for the first on the list. */
export function completesTo(suggestion, text) {
  const words = wordsOf(suggestion.note);
  const isKind = words.length > 1 && [words.at(-1), words.at(-1).replace(/e?s$/, ""), words.at(-1).replace(/s$/, "")].includes(text.toLowerCase());
  return isExactly(suggestion, text) || (fits(suggestion, text) && !isKind);
}

function isExactly({ value, note, aliases }, text) {
  return [value, note, ...aliases].some((name) => name && name.toLowerCase() === text.toLowerCase());
}

/** Prey is often known only to its genus, so a whole "Gadus" must not be completed to "Gadus morhua". */
function genusNamed(suggestions, text) {
  const genus = suggestions.map(({ value }) => value.split(" ")[0]).find((word) => word.toLowerCase() === text.toLowerCase());
  return genus ? [{ value: genus, note: "", aliases: [] }] : [];
}

function wordsOf(text) {
  return text.toLowerCase().split(/[\s\-_/()]+/).filter(Boolean);
}
