// How one crystal is related to another: its flags, replacements and ordered sites.

import { h } from "../page/dom.js";
import { entryLink } from "../page/links.js";
import { compareLink } from "../page/neighbors.js";
import { pagedTable } from "../page/tables.js";
import { percent, provenance, sentence, written } from "../page/text.js";
import { isCopied } from "./materials.js";
import { flagList } from "./verdicts.js";

const SITES_SHOWN = 6;
const SITES_PRINTED = 3;

export const RELATIONS = {
  same_form: "The same form",
  distortion: "Two phases, a distortion apart",
  ordering: "One set of sites, filled differently",
  substitution: "One structure, with other atoms",
};

/** `agreement` says with what the coordinates agree. */
export function copiedWarning(...agreement) {
  return h(
    "p.alarm",
    h("strong", "The coordinates may be copied. "),
    "Those that symmetry leaves free agree ",
    agreement,
    "far more closely than two separate determinations would, so one file may have been made from the other.",
  );
}

const shares = (content) => Object.entries(content).map(([name, share]) => `${percent(share)} ${name === "vacancy" ? "empty" : name}`).join(", ");

/** `names` has what to call sides a and b. */
export function orderedSites(sites, names) {
  if (!sites?.length) return null;
  const [host, guest] = sites[0].of === "a" ? names : names.toReversed();
  const unprinted = sites.length - SITES_PRINTED;
  const columns = [
    [`Site of ${host}`, (site) => h("span.id", site.labels.join(", "))],
    ["Holds", (site) => shares(site.occupancies)],
    [`There, ${guest} has`, (site) => shares(site.filled_with)],
  ];
  return h(".ordered", pagedTable("Ordered sites", columns, sites, SITES_SHOWN), unprinted > 0 && h("p.printed.quiet", `And ${unprinted} more.`));
}

export function confirmedNote({ confirmed_duplicates: others = [] }) {
  const links = others.map((other, n) => [n > 0 && ", ", h("span.quiet.id", `${other.collection}/`), entryLink(other)]);
  return others.length > 0 && h("p.confirmed", "A curator has confirmed this entry as a duplicate of ", links, ".");
}

export function relativeCard(relative, comparing) {
  return h(
    "article.relative",
    h(
      "header",
      h("h3", h("span.quiet.id", `${relative.collection}/`), entryLink(relative), " ", written(relative)),
      h("span.quiet", provenance(relative)),
      h("span.action", compareLink(relative, comparing(relative))),
    ),
    h("p", sentence(relative.summary)),
    confirmedNote(relative),
    flagList(relative.flags),
    orderedSites(relative.ordered_sites, ["this structure", "the entry"]),
  );
}

export function copiedNote(relatives) {
  const source = relatives.find(isCopied);
  return source && copiedWarning("with those of ", entryLink(source), " ");
}
