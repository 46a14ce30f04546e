// The table of nearest entries, for a checked structure or a stored one.

import { h } from "./dom.js";
import { entryLink } from "./links.js";
import { pagedTable } from "./tables.js";
import { distance, headed, provenance, written } from "./text.js";
import { inPageWords } from "./wording.js";

export const compareLink = (entry, href) =>
  !entry.changed && h("a", { href, "aria-label": `Compare with ${entry.id}` }, "Compare");

/** `comparing` gives the address at which a neighbour is compared. */
export function neighborTable(neighbors, { invariant, threshold }, comparing) {
  const apart = (entry) => [
    entry.distance <= threshold && h("span.tag.strong", "match"),
    distance(entry.distance),
  ];
  const columns = [
    ["Entry", (entry) => [h("span.quiet.id", `${entry.collection}/`), entryLink(entry), h("small", provenance(entry)), h("small.narrow", written(entry))]],
    ["Formula", written, "wide"],
    ["Composition", (entry) => (entry.same_composition ? "same" : h("span.quiet", "other")), "wide"],
    [headed("Distance", invariant), apart, "number"],
    ["", (entry) => compareLink(entry, comparing(entry)), "action"],
  ];
  return pagedTable("Nearest neighbours", columns, neighbors, 10, "page");
}

export function warningList(warnings) {
  return h("ul.warnings", warnings.map((warning) => h("li", inPageWords(warning))));
}
