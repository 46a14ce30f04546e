// The two structures in 3D: laid on each other, or each as its file has it.

import { orderedSites } from "../check/relatives.js";
import { entryPath } from "../page/api.js";
import { detailRows } from "../page/details.js";
import { facts, fill, h, section } from "../page/dom.js";
import { formOf } from "../page/files.js";
import { entryLink } from "../page/links.js";
import { warningList } from "../page/neighbors.js";
import { announce, later } from "../page/states.js";
import { counted, written } from "../page/text.js";
import { marksOf } from "./matching.js";
import { alignmentFacts, changeText } from "./relation.js";
import { superpose } from "./superposition.js";
import { sceneFigure, structureFigure } from "./viewer.js";

const TURNING = "Drag or use the arrow keys to turn.";
const MIRRORED =
  "A and B are the two hands of a chiral crystal: no turn lays one on the other. So B is drawn here as its mirror image. Choose “Each as in its file” to see its own hand.";

/** The atoms or the invariants of one side. */
export async function about(api, { entry, file }, what, options) {
  if (entry) return api.get(`${entryPath(entry)}/${what}`, options);
  return (await api.run(what, options, formOf([file]))).structures[0];
}

/** The side with `atoms(points)`, which reads each view of them once. */
export function withAtoms(api, side) {
  const read = {};
  return { ...side, atoms: async (points) => (read[points] ??= await about(api, side, "atoms", { points })) };
}

function panel({ key, entry, more }, comparison, model, remark) {
  const summary = comparison[key];
  const { warnings } = summary;
  return h(
    "figure",
    h(
      "header",
      h("h3", h(`span.letter.${key}`, key.toUpperCase()), entry ? entryLink({ name: summary.details?.name, ...entry }) : h("span.id", summary.name), remark),
      h("span.quiet", written(summary), ` · ${counted(summary.atoms, "atom")}`),
    ),
    model,
    facts(detailRows({ ...summary.details, ...(entry?.origin && { origin: entry.origin }) }, "not stated", (comparison.space_groups ?? comparison.found_space_groups)?.["ab".indexOf(key)])),
    more?.(),
    warnings.length > 0 && h("details", h("summary", counted(warnings.length, "warning")), warningList(warnings)),
  );
}

function aligned(sides, comparison, signal) {
  const { alignment } = comparison;
  const drawn = Promise.all(sides.map((side) => side.atoms("all"))).then(([a, b]) => superpose(alignment, { a, b }));
  const together = new Set();
  const model = (slot, name, label) =>
    later("Reading the atoms", async () => {
      const scenes = await drawn;
      const figure = sceneFigure(slot, scenes[slot], name, signal, together);
      figure.mark(scenes.marked.map((pair) => ({ site: pair.index, text: label(pair), ringed: true })));
      return figure;
    });
  const note = h("p.note");
  const explain = ({ marked, outlined }) => {
    const outline = outlined ? `the cell of ${outlined.toUpperCase()}’s file` : "the smallest cell that they share";
    const rings = marked.length ? `Rings mark ${marked[0].isChanged ? "one site for each kind of change, and " : ""}the atoms that shift most. ` : "";
    const vacuum = comparison.relation_flags.includes("differs_in_vacuum") ? "Both sheets are given the same vacuum here. " : "";
    fill(note, `The three views turn together. ${TURNING} ${rings}The outline is ${outline}. ${vacuum}Hydrogen on a non-metal is not aligned, and so not drawn.`);
  };
  // The figures report a failure.
  drawn.then(explain, () => {});
  const overlay = model("both", "A and B overlaid", (pair) => (pair.isChanged ? changeText({ was: pair.b_element, now: pair.a_element }) : `${pair.a}: ${pair.shift.toFixed(2)} Å`));
  const remark = (key) => key === "b" && alignment.mirrored && h("span.tag.strong", "mirror image");
  return [
    alignment.mirrored && h("p.caution", MIRRORED),
    h(
      ".halves.aligned",
      h("figure", h("header", h("h3", "Overlaid in one cell")), overlay),
      h(".stack.measures", alignmentFacts(comparison), orderedSites(comparison.ordered_sites, ["A", "B"])),
      sides.map((side) => panel(side, comparison, model(side.key, comparison[side.key].name, (pair) => pair[side.key] ?? "empty"), remark(side.key))),
    ),
    note,
  ];
}

/** With a `pair` of the matching, only that is marked. */
function apart(sides, comparison, signal, pair, unmark) {
  const model = (side) =>
    later("Reading the atoms", async () => {
      const figure = structureFigure(side.key, await side.atoms(comparison.parameters.points), signal);
      figure.mark(pair ? [{ site: pair[side.key], text: pair[side.key], ringed: true }] : marksOf(comparison, side.key));
      return figure;
    });
  const rings = "Rings mark the sites whose distances to their neighbours differ most, #1 first; ↔ names the element that takes a site’s place in the other.";
  return [
    h(".halves", sides.map((side) => panel(side, comparison, model(side)))),
    h("p.note", `${rings} ${TURNING} `, pair && h("button.link", { onclick: unmark }, "Show all marks again")),
  ];
}

/** The section for a result whose files are gone: all that it holds of the two, and no pictures. */
export function unpictured(sides, comparison) {
  const measures = comparison.alignment && [alignmentFacts(comparison), orderedSites(comparison.ordered_sites, ["A", "B"])];
  const lost = h("p.caution", "There are no 3D views or curves of distances here, since the service keeps no upload. Compare the files again to see them.");
  return section("Structures", h(".stack", lost, h(".halves", sides.map((side) => panel(side, comparison))), measures));
}

/** The section, whose `show` marks one pair of the matching. Each side has `atoms(points)`, and may have `more()` to show. */
export function structures(sides, comparison, signal) {
  const place = h(".views", { tabindex: -1 });
  let showing = new AbortController();
  const draw = (isAligned, pair) => {
    showing.abort();
    showing = new AbortController();
    const until = AbortSignal.any([signal, showing.signal]);
    const unmark = () => (draw(false), place.focus({ preventScroll: true }));
    buttons.forEach((button, n) => (button.ariaPressed = isAligned === (n === 0)));
    fill(place, isAligned ? aligned(sides, comparison, until) : apart(sides, comparison, until, pair, unmark));
  };
  const buttons = ["Aligned", "Each as in its file"].map((text, n) => h("button", { onclick: () => draw(n === 0) }, text));
  const element = section("Structures", comparison.alignment && h(".switch", { role: "group", "aria-label": "View" }, buttons), place);
  element.show = (pair) => {
    draw(false, pair);
    element.scrollIntoView();
    announce(`${pair.a} and ${pair.b} are marked in 3D.`);
  };
  draw(Boolean(comparison.alignment));
  return element;
}
