/** "C-009" gives "C-010". A label without a number gives nothing. */
export function nextLabel(label) {
  const [, start, digits, end] = label.match(/^(.*?)(\d+)(\D*)$/) ?? [];
  return digits ? start + String(BigInt(digits) + 1n).padStart(digits.length, "0") + end : "";
}

/** A scanner with Caps Lock on turns every letter round. */
export function isSameLabel(one, other) {
  return one.toLowerCase() === other.toLowerCase();
}

/** The longest of the stations that the label begins with, up to a separator: "2507" for "2507-6-1". */
export function stationIn(label, stations) {
  const named = stations.filter((name) => isSameLabel(label.slice(0, name.length), name) && /^[^\p{L}\p{N}]./u.test(label.slice(name.length)));
  return named.sort((a, b) => b.length - a.length)[0] ?? "";
}
