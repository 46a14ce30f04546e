// What a stored result says of entries that are no longer what it found.

import { h } from "./dom.js";
import { counted } from "./text.js";

const CHANGES = { replaced: "has been replaced", deleted: "has been deleted", unknown: "may have been replaced" };
const NAMED = 5;

export const changeTag = ({ changed }) => changed && h("span.tag.strong.changed", CHANGES[changed]);

/** Heads a result. `consequence` says what follows for it. */
export function changeNote(entries, consequence) {
  const changed = [...new Map(entries.filter((entry) => entry?.changed).map((entry) => [`${entry.collection}/${entry.id}`, entry.changed]))];
  if (!changed.length) return null;
  const named = changed.slice(0, NAMED).map(([name, change], n) => [n > 0 && "; ", h("span.id", name), ` ${CHANGES[change]}`]);
  const more = changed.length > NAMED && `; and ${counted(changed.length - NAMED, "other entry", "other entries")} changed`;
  const unsure = changed.some(([, change]) => change === "unknown") && " An earlier version stored this result, and kept too little to tell whether a file stored since is the same one.";
  return h("p.caution.outdated", h("strong", "This is out of date. "), "Since it was made, ", named, more, ".", unsure, ` ${consequence}`);
}
