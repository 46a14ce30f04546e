// A batch's counts. Each question has a sum in which every structure is counted once.

import { facts, h } from "../page/dom.js";
import { count, counted } from "../page/text.js";
import { IMPLAUSIBLE, isImplausible, MATERIALS } from "./materials.js";
import { VERDICTS } from "./verdicts.js";

const COMPOUNDS = { known: { word: "Known compounds" }, related: { word: "Related compounds" }, new: { word: "New compounds" } };

/** What cannot be a crystal counts as that, and as nothing else. */
export const countsAs = (key, value) => (row) => row[key] === value && !isImplausible(row);

function tally(name, meaning, figures, kind = "figures") {
  const known = figures.filter((figure) => figure && figure[1] != null);
  return h(".tally", h("p", h("strong", name), h("small", meaning)), facts(known.map(([term, number]) => [term, count(number)]), kind));
}

export function tallies({ structures, summary, paged }, failed) {
  const { implausible, nothing_searched } = summary;
  // A paged result has no rows, so its implausible structures cannot be told from the rest.
  const sum = (name, meaning, key, words, totals) => {
    if (!totals || nothing_searched) return null;
    const terms = Object.entries(words).map(([value, { word }]) => [word, paged ? totals[value] : structures.filter(countsAs(key, value)).length]);
    return tally(name, meaning, [...terms, !paged && implausible > 0 && [IMPLAUSIBLE.word, implausible], ["Structures", summary.structures]], "figures.sum");
  };
  const substituted = structures.filter(countsAs("material", "substituted"));
  const derived = (kind) => (paged ? summary.derived_from?.[kind] : substituted.filter(({ relatives }) => relatives[0].derived_from === kind).length);
  const [compound, type] = ["compound", "type"].map(derived);
  return [
    paged && implausible > 0 && h("p.caution", `These sums, “New” and “Novel” too, include the ${counted(implausible, "structure")} that cannot be ${implausible === 1 ? "a crystal" : "crystals"}.`),
    sum("Material", "Can an entry be laid on it?", "material", MATERIALS, summary.materials),
    sum("Compound", "Is it held in any form?", "compound", COMPOUNDS, summary.compounds),
    sum("Geometry", "Are its distances an entry’s? Novel counts nothing else", "verdict", VERDICTS, summary.verdicts),
    tally("Upload", "Repeats counted once", [
      !nothing_searched && ["Sound, new and unique", summary.sound_new_and_unique],
      ["Unique materials", summary.unique_materials],
      ["Distinct parents", nothing_searched ? null : summary.distinct_parents],
      ["Named types", summary.distinct_types],
      ["Unique geometries", summary.unique],
      ["Not read", failed],
    ]),
    compound + type > 0 && h("p.note", `Of the substituted, ${count(compound)} ${compound === 1 ? "is" : "are"} derived from a known compound, and ${count(type)} only ${type === 1 ? "has" : "have"} a known structure type.`),
  ];
}
