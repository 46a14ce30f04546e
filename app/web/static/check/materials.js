// A structure's material in plain words, and the one colour of its result.

import { h } from "../page/dom.js";
import { limitText } from "../page/filters.js";
import { formula, sentence } from "../page/text.js";

export const MATERIALS = {
  known: { sign: "=", word: "Known" },
  distorted: { sign: "≈", word: "Distorted" },
  ordering: { sign: "⊂", word: "Ordering" },
  substituted: { sign: "↔", word: "Substituted" },
  new: { sign: "+", word: "New" },
  undecided: { sign: "?", word: "Undecided" },
};

export const isCopied = ({ flags }) => flags.includes("copied_coordinates");

export const isImplausible = ({ implausible = [] }) => implausible.length > 0;

/** Green is kept for a sound new material that copies nothing. */
export function toneOf({ material, verdict, relatives = [], duplicate_of, implausible }) {
  if (isImplausible({ implausible }) || relatives.some(isCopied)) return "alarming";
  if (!material) return verdict;
  if (material === "new") return verdict === "novel" && duplicate_of === null ? "fresh" : "doubtful";
  return material === "undecided" ? "doubtful" : "related";
}

export function materialBadge(structure) {
  const { sign, word } = MATERIALS[structure.material];
  return h(`span.badge.${toneOf(structure)}`, h("span.sign", { "aria-hidden": "true" }, sign), word);
}

export const replacementText = (replacements) => Object.entries(replacements).map(([old, fresh]) => `${fresh} for ${old}`).join(", ");

function orderingWords({ flags, ordered_sites }, isDisordered) {
  if (flags.includes("end_member")) return "An end member of ";
  if (flags.includes("doped")) return "A doped form of ";
  if (!isDisordered) return "An ordering of ";
  return ordered_sites.some((site) => site.of === "a") ? "A disordered form of " : "Other occupancies on the sites of ";
}

export function headline({ material, verdict, relatives: [best], details, implausible }) {
  if (material === "new" && isImplausible({ implausible })) return "No entry aligns with it, which does not make it a discovery";
  if (material === "undecided") return "Undecided: it may be known";
  if (material === "new") return verdict === "novel" ? "A new material" : "Nothing aligns with it, yet its distances match an entry";
  const named = formula(best.formula);
  if (material === "known") return ["Known: ", named];
  if (material === "distorted") return ["Another phase, distorted from known ", named];
  if (material === "ordering") return [orderingWords(best, details.disordered), named];
  if (best.derived_from === "compound") return ["Made from known ", named];
  const isOneForOne = (best.changes ?? []).every(({ was, now, share }) => was && now && share === 1);
  return ["The structure of ", named, `, with ${isOneForOne ? replacementText(best.replacements) : "other elements"}`];
}

export function materialReason({ material, relatives: [best] }, parameters) {
  if (material === "undecided") {
    return `The search reached its limit of work before it could rule out every entry, so this is no claim that the material is new.${best ? " The relatives found by then are below." : ""}`;
  }
  if (best) return sentence(best.summary);
  return `No entry searched can be laid on it atom for atom, within ${limitText(parameters)}: not as the same form, a distortion, an ordering, or with atoms replaced, removed or added.`;
}
