// Verdicts and flags in plain words.

import { h } from "../page/dom.js";
import { filterText } from "../page/filters.js";
import { counted, formula, length, unitOf } from "../page/text.js";

export const VERDICTS = {
  duplicate: { sign: "=", word: "Duplicate", title: "Already known" },
  near_duplicate: { sign: "≈", word: "Near-duplicate", title: "Nearly the same as a known structure" },
  known_form: { sign: "∼", word: "Known form", title: "A known form, determined again" },
  novel: { sign: "+", word: "Novel", title: "No copy of an entry searched" },
};

export const NOTHING_SEARCHED = "There was no entry to compare with, so nothing is called new or novel. The structures were compared only with each other.";

const FLAGS = {
  same_geometry_other_elements: "same geometry, other elements",
  identical_cell_and_coordinates: "identical cell and coordinates",
  supercell: "supercell",
  differs_only_in_hydrogens: "differs only in hydrogens",
  differs_only_in_disorder: "differs only in disorder",
  similar_skeleton: "alike without hydrogen and minor disorder",
  simple_high_symmetry: "simple and highly symmetric, so it may match by chance",
  homometric: "homometric: alike only in pair distances",
  other_hand: "the other hand of a chiral crystal",
  missing_hydrogen: "one has less hydrogen, perhaps not located",
  differs_in_vacuum: "the same sheet, with more or less vacuum",
  copied_coordinates: "coordinates may be copied",
  end_member: "end member: lacks a minor element",
  doped: "doped: has a minor element more",
};

export const flagList = (flags) =>
  flags.length > 0 && h("ul.tags", flags.map((flag) => h(flag === "copied_coordinates" ? "li.tag.alarming" : "li.tag", FLAGS[flag] ?? flag)));

/** A form that only an alignment recognised has its relatives for matches. These are the others. */
export const matchesByDistance = ({ verdict, matches }) => matches.filter(({ points }) => verdict !== "known_form" || points === "skeleton");

export const isHomometric = (match) => match.flags.includes("homometric");

export function badge(verdict) {
  const { sign, word } = VERDICTS[verdict];
  return h(`span.badge.${verdict}`, h("span.sign", { "aria-hidden": "true" }, sign), word);
}

export function titleOf({ verdict, matches, material }) {
  if (matches.length && matches.every(isHomometric)) return "Looks like a known structure, but is another";
  const [first] = matches;
  // The material is known in its own right, so a match with another compound is only a likeness.
  if (material === "known" && verdict !== "known_form" && first && !matches.some((match) => match.same_composition)) {
    return [first.flags.includes("simple_high_symmetry") ? "A chance likeness to " : "Also has the geometry of ", formula(first.formula)];
  }
  return material && verdict === "known_form" ? "No exact copy of an entry" : VERDICTS[verdict].title;
}

export function reasonOf({ verdict, novelty, matches }, { parameters, searched }) {
  const { invariant, threshold } = parameters;
  const limit = `the threshold of ${threshold}${unitOf(invariant)}`;
  const filter = filterText(parameters);
  const entries = filter ? `the entries ${filter}` : counted(d3.sum(searched, ({ size, left_out }) => size - left_out), "entry", "entries");
  if (novelty === null) return `Nothing among ${entries} lies within ${limit}.`;
  const nearest = length(novelty, invariant);
  if (verdict === "novel" || (novelty > threshold && matches[0]?.points !== "skeleton")) {
    return `Nothing among ${entries} lies within ${limit}. The nearest is ${nearest} away, and the search is exact.`;
  }
  if (verdict === "known_form") {
    const apart = length(matches[0].distance, invariant);
    return `No entry lies within ${limit}. But without hydrogens and minor disorder, one is only ${apart} away, as when one form is measured twice.`;
  }
  const close = verdict === "duplicate" ? "which is no more than rounding" : `within ${limit}`;
  return `The nearest of ${entries} is ${nearest} away, ${close}.`;
}

export function homometricNote({ matches }) {
  const number = matches.filter(isHomometric).length;
  if (!number) return null;
  const which = number === matches.length ? "The match is" : `Of ${matches.length} matches, ${number} ${number > 1 ? "are" : "is"}`;
  return h(
    "p.caution",
    `${which} homometric: distances between pairs of atoms agree, but those within triples do not, so the crystals differ. The verdict stands, for you to overrule.`,
  );
}
