// The matching of sites, as a table and as marks for the 3D views.

import { h } from "../page/dom.js";
import { pagedTable } from "../page/tables.js";
import { distance, headed, percent } from "../page/text.js";

const NAMED = 4;
const worstOf = (comparison) => comparison.worst_sites.filter((pair) => pair.distance > 0);
const isSame = (one, other) => one.a === other.a && one.b === other.b;

export function substitutionText(substitutions) {
  const named = substitutions.slice(0, NAMED).map(({ text }) => text).join("; ");
  return substitutions.length > NAMED ? `${named}; and ${substitutions.length - NAMED} more` : named;
}

/** For one side: the worst sites by rank, and one site for each kind of substitution. */
export function marksOf(comparison, side) {
  const other = side === "a" ? "b" : "a";
  const ranks = d3.group(worstOf(comparison).map((pair, n) => [pair[side], n + 1]), ([site]) => site);
  const marks = new Map();
  for (const [site, ranked] of ranks) {
    marks.set(site, { site, text: `#${ranked[0][1]} ${site}`, ringed: true });
  }
  const kinds = d3.group(comparison.substitutions, (pair) => `${pair.a_element} ${pair.b_element}`);
  for (const [pair] of [...kinds.values()].slice(0, NAMED)) {
    const mark = marks.get(pair[side]) ?? { site: pair[side], text: pair[side] };
    const text = `${mark.text}${mark.isSwapped ? "," : " ↔"} ${pair[`${other}_element`]}`;
    marks.set(mark.site, { ...mark, text, isSwapped: true });
  }
  return [...marks.values()];
}

/** `show` is called with a pair whose button is pressed. */
export function matchingTable(comparison, show) {
  const { matching, parameters } = comparison;
  const worst = worstOf(comparison);
  const site = (side) => (pair) => [h("span.id", pair[side]), h("span.quiet.wide", ` ${pair[`${side}_element`]}`)];
  const notes = (pair) => {
    const rank = worst.findIndex((other) => isSame(pair, other)) + 1;
    return [
      rank > 0 && h("span.tag", `#${rank} worst`),
      comparison.substitutions.some((other) => isSame(pair, other)) && h("span.tag.strong", `${pair.a_element} ↔ ${pair.b_element}`),
    ];
  };
  const bar = (pair) => {
    const element = h("span.bar");
    element.style.width = `${(100 * pair.distance) / (matching[0].distance || 1)}%`;
    return element;
  };
  const button = (pair) =>
    show && h("button.link", { onclick: () => show(pair), "aria-label": `Show ${pair.a} and ${pair.b} in 3D` }, "Show");
  const columns = [
    ["Site of A", site("a")],
    ["Site of B", site("b")],
    ["Marks", notes],
    ["Share", (pair) => percent(pair.weight), "number wide"],
    [headed("Differ by", parameters.invariant), (pair) => distance(pair.distance), "number"],
    [h("span.unseen", "Relative size"), bar, "wide bars"],
    ["", button, "action"],
  ];
  return pagedTable("Atom matching", columns, matching, 12);
}
