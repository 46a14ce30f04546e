// A structure's material in plain words, and the one colour of its result.

import { hasAlert } from "../page/concerns.js";
import { h } from "../page/dom.js";
import { limitText } from "../page/filters.js";
import { formula, sentence } from "../page/text.js";
import { VERDICTS } from "./verdicts.js";

export const MATERIALS = {
  known: { sign: "=", word: "Known" },
  distorted: { sign: "≈", word: "Distorted" },
  ordering: { sign: "⊂", word: "Ordering" },
  substituted: { sign: "↔", word: "Substituted" },
  new: { sign: "+", word: "New" },
  undecided: { sign: "?", word: "Undecided" },
};
/** What cannot be a crystal is no new material, although no entry is like it. */
export const IMPLAUSIBLE = { sign: "!", word: "Implausible" };

export const isCopied = ({ flags }) => flags.includes("copied_coordinates");

export const isImplausible = ({ implausible = [] }) => implausible.length > 0;

/** Green is kept for a sound new material that copies nothing, and from which no filter hid an entry. */
export function toneOf({ material, verdict, relatives = [], duplicate_of, implausible, concerns, isFiltered }) {
  if (isImplausible({ implausible }) || hasAlert({ concerns }) || relatives.some(isCopied)) return "alarming";
  if (!material) return verdict === "novel" && isFiltered ? "doubtful" : verdict;
  if (material === "new") return verdict === "novel" && duplicate_of === null && !isFiltered ? "fresh" : "doubtful";
  return material === "undecided" ? "doubtful" : "related";
}

export function materialBadge(structure) {
  const { sign, word } = structure.material === "new" && isImplausible(structure) ? IMPLAUSIBLE : MATERIALS[structure.material];
  return h(`span.badge.${toneOf(structure)}`, h("span.sign", { "aria-hidden": "true" }, sign), word);
}

/** With its formulas set as such. A result of version 0.2.0 has no answer. */
export function answerOf({ answer, material, verdict, details, relatives = [], related_compounds = [] }) {
  if (!answer) return material ? `${material === "new" ? "A new" : MATERIALS[material].word} material` : VERDICTS[verdict].title;
  const formulas = new Set([details, ...relatives, ...related_compounds].map((each) => each.written_formula));
  return sentence(answer).split(/([\s(),;:]+|\.$)/).map((word) => (formulas.has(word) ? formula(word) : word));
}

export function materialReason({ material, relatives: [best] }, parameters) {
  if (material === "undecided") {
    return `The search reached its limit of work before it could rule out every entry, so this is no claim that the material is new.${best ? " The relatives found by then are below." : ""}`;
  }
  if (best) return sentence(best.summary);
  return `No entry searched can be laid on it atom for atom, within ${limitText(parameters)}: not as the same form, a distortion, an ordering, or with atoms replaced, removed or added.`;
}
