// A comparison's alignment in plain words.

import { isCopied } from "../check/materials.js";
import { copiedWarning, RELATIONS } from "../check/relatives.js";
import { flagList } from "../check/verdicts.js";
import { concernList } from "../page/concerns.js";
import { facts, h } from "../page/dom.js";
import { limitText } from "../page/filters.js";
import { count, counted, percent, sentence } from "../page/text.js";
import { determinant } from "./matrices.js";

const inPercent = (share) => `${(100 * Math.abs(share)).toFixed(1)}%`;
const inAngstrom = (value) => `${value.toFixed(3)}\u00a0Å`;

export const changeText = ({ was, now, share = 1 }) => `${was ? `${now ?? "no atom"} for ${was}` : `${now} added`}${share < 1 ? ` (${percent(share)})` : ""}`;

function titleOf({ relation, undecided, parameters }) {
  if (relation) return RELATIONS[relation];
  if (undecided) return "Undecided: they may be related";
  return parameters.align && "Neither can be laid on the other";
}

export function relationLead(comparison) {
  const { relation, relation_summary, relation_flags, summary, undecided, overlay, parameters, a, b } = comparison;
  const areCrystals = [a, b].every(({ periodicity, dimension }) => periodicity >= 2 && dimension === 3);
  const title = areCrystals && titleOf(comparison);
  return h(
    ".relation",
    title && h("h2", title),
    h("p.summary", sentence(relation_summary ?? summary)),
    title && !relation && !undecided && h("p.quiet", `No pairing of their atoms stays within ${limitText(parameters)}.`),
    overlay && relation && h("p.overlaid", `${overlay.overlaid} of ${overlay.of} molecules overlay`, overlay.rmsd !== null && `, with an RMSD of ${inAngstrom(overlay.rmsd)}`, "."),
    undecided && h("p.caution", "The search reached its limit of work, so a closer relation may have been missed."),
    comparison.concerns ? concernList(comparison.concerns) : isCopied({ flags: relation_flags }) && copiedWarning(),
    flagList([...relation_flags, ...comparison.flags]),
  );
}

export function alignmentFacts({ alignment, space_groups, changes = [], transformation }) {
  const { volume_ratio, strain, rms_shift, max_shift, rmsd_15, pairs } = alignment;
  const [ours, theirs] = [alignment.a_matrix, alignment.b_matrix].map((matrix) => Math.abs(determinant(matrix)));
  const growth = inPercent(volume_ratio - 1);
  const explained = (term, value, meaning) => [term, [value, h("small", meaning)]];
  return facts([
    ["Changes", changes.length > 0 && `A has ${changes.map(changeText).join(", ")}`],
    explained("Volume", growth === "0.0%" ? "The same" : `A is ${growth} ${volume_ratio > 1 ? "larger" : "smaller"}`, "For the same number of sites."),
    explained("Strain", inPercent(strain), "The most that any direction stretches or shrinks, at equal volume."),
    explained("Largest shift", inAngstrom(max_shift), "The farthest that an atom lies from its partner, once the cells are made equal."),
    explained("Typical shift", inAngstrom(rms_shift), `The root mean square over ${counted(pairs.length, "pair")} of atoms.`),
    rmsd_15 !== null && explained("RMSD₁₅", inAngstrom(rmsd_15), "The root mean square deviation of a cluster of 15 molecules. Unlike the shifts, it takes in the change of cell."),
    ours !== theirs && ["Cells", `${counted(ours, "primitive cell")} of A on ${count(theirs)} of B`],
    transformation && explained("Axes", transformation.text, "The axes of B’s file, in terms of A’s."),
    space_groups && explained("Symmetry", space_groups[0] === space_groups[1] ? `Both ${space_groups[0]}` : `A ${space_groups[0]}, B ${space_groups[1]}`, "Found from the atoms, whatever the files state."),
  ]);
}
