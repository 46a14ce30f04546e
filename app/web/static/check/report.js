// The report on one checked structure.

import { sameCellSection } from "../browse/cells.js";
import { substitutionText } from "../compare/matching.js";
import { changeNote } from "../page/changes.js";
import { concernList } from "../page/concerns.js";
import { facts, h, section } from "../page/dom.js";
import { filterText } from "../page/filters.js";
import { address, entryLink, reference } from "../page/links.js";
import { compareLink, neighborTable, warningList } from "../page/neighbors.js";
import { counted, length, sentence, written } from "../page/text.js";
import { nameInCheck } from "../page/uploads.js";
import { componentSection, kinSections } from "./compound.js";
import { implausibleNote } from "./implausible.js";
import { answerOf, materialBadge, materialReason, toneOf } from "./materials.js";
import { portraits } from "./portraits.js";
import { confirmedNote, copiedNote, relativeCard } from "./relatives.js";
import { ruler } from "./ruler.js";
import { badge, flagList, homometricNote, matchesByDistance, NOTHING_SEARCHED, reasonOf, titleOf } from "./verdicts.js";

const CARDS_OPEN = 2;
const WARNINGS_PRINTED = 4;

const LISTS = ["concerns", "relatives", "matches", "other_forms", "related_compounds", "same_cell", "neighbors"];

export const entriesOf = (structure) => LISTS.flatMap((name) => structure[name] ?? []);

function evidence(match, invariant, comparing) {
  const worst = match.worst_sites[0];
  const bySkeleton = match.points === "skeleton" ? " without hydrogen or minor disorder" : "";
  return h(
    "article.match",
    h(
      "header",
      h("h3", h("span.quiet.id", `${match.collection}/`), entryLink(match), " ", written(match)),
      h("span.figure", length(match.distance, invariant) + bySkeleton),
      h("span.action", compareLink(match, comparing(match))),
    ),
    h("p", sentence(match.summary)),
    confirmedNote(match),
    flagList(match.flags),
    facts([
      ["Substitutions", substitutionText(match.substitutions)],
      worst?.distance > 0 && ["Differs most", `${worst.a} and ${worst.b}, by ${length(worst.distance, invariant)}`],
      match.least_displacement > 0 && ["Some atom moves", `at least ${length(match.least_displacement)}`],
      match.order_2_distance !== null && ["On triples of atoms", [`${length(match.order_2_distance)} apart`, h("span.quiet", ", by the same measure for triangles of atoms, which tells apart crystals whose pair distances agree")]],
    ]),
  );
}

/** The first few cards, and the rest folded away. Paper has room for one. */
function cards(title, all, one, many) {
  const rest = all.slice(CARDS_OPEN);
  const more = rest.length > 0 && h("details", h("summary", counted(rest.length, `more ${one}`, `more ${many}`)), rest);
  const unprinted = all.length > 1 && h("p.printed.quiet", `And ${all.length - 1} more, at the link below.`);
  return all.length > 0 && h(".cards", section(title, all.slice(0, CARDS_OPEN), more, unprinted));
}

function finding(structure, { parameters, structures }) {
  const [first, sameForm] = [structures[structure.duplicate_of], structures[structure.same_material_as]];
  const repeats = (first ?? sameForm) && h("p.caution", first ? "It repeats " : "It is the same form as ", h("span.id", (first ?? sameForm).name), " of the same upload.");
  if (!structure.verdict) return h("section.verdict.doubtful", h("div", h("h2", "Nothing was searched"), h("p", NOTHING_SEARCHED), repeats));
  const [filter, { material, compound }] = [filterText(parameters), structure];
  return h(
    `section.verdict.answer.${toneOf(structure)}`,
    h(
      ".material",
      h("h2", answerOf(structure)),
      h("p.question", material ? ["Material ", materialBadge(structure)] : badge(structure.verdict), compound && ` · Compound: ${compound}`),
      material ? h("p", materialReason(structure, parameters)) : h("p.note", "This check compared distances only, so it does not say whether the material is known."),
      filter && h("p.note", `Only entries ${filter} were searched.`),
      !structure.concerns && copiedNote(structure.relatives ?? []),
      repeats,
    ),
  );
}

const likeness = (structure, result) =>
  structure.verdict &&
  section(
    "Is it a copy?",
    h(`.likeness.${structure.verdict}`, h("div", h("p.question", "Geometry ", badge(structure.verdict)), h("h3", titleOf(structure)), h("p", reasonOf(structure, result)), homometricNote(structure)), ruler(structure.neighbors, result.parameters)),
  );

/** Beside a material, the nearest by distance say little. */
function nearest({ neighbors, material }, parameters, comparing) {
  if (!neighbors.length) return null;
  const table = neighborTable(neighbors, parameters, comparing);
  const span = `${counted(neighbors.length, "nearest entry", "nearest entries")} by distance, up to ${length(neighbors.at(-1).distance, parameters.invariant)} away`;
  return h(".nearest", section("Nearest neighbours", material ? h("details", h("summary", span), table) : table));
}

function symmetryText({ found_space_group: found, details = {} }) {
  const stated = details.space_group && details.space_group.replaceAll(" ", "") !== found ? `, stated as ${details.space_group}` : "";
  return found && `${found} by its atoms${stated} · `;
}

function readersNotes(warnings) {
  const unprinted = warnings.length - WARNINGS_PRINTED;
  return section(
    "The reader’s warnings",
    warnings.length ? warningList(warnings) : h("p.quiet", "None: the file was read as written."),
    unprinted > 0 && h("p.printed.quiet", `And ${unprinted} more, at the link below.`),
  );
}

export function report(api, job, place) {
  const { parameters, searched, structures } = job.result;
  const structure = structures[place];
  const { invariant, points, threshold } = parameters;
  const upload = nameInCheck(job, place);
  const { align, max_strain, max_shift } = parameters;
  const comparing = (entry) =>
    address(["compare"], { a: upload, b: reference(entry), invariant, threshold, points: entry.points ?? points, ...(align && { max_strain, max_shift }) });
  const [relatives, matches] = [structure.relatives ?? [], matchesByDistance(structure)];
  const kin = structure.other_forms?.[0] ?? structure.related_compounds?.[0];
  const [best, closest] = [relatives[0], matches[0] ?? kin ?? structure.neighbors[0]];
  const isOne = best && closest && reference(best) === reference(closest);
  const ways = [
    best && !(isOne && matches.length) && [best, "Compare with the relative"],
    closest && (matches.length > 0 || !best) && [closest, `Compare with the ${matches.length ? "match" : "nearest"}`],
  ];
  const collection = closest?.collection ?? searched[0]?.collection;
  const onMap = address(["maps"], { collection, kind: "density", mark: upload, points });
  return [
    h(
      "header.lead",
      h("h1.id", structure.name),
      h("p", structure.details?.name && `${structure.details.name} · `, written(structure), ` · ${counted(structure.atoms, "atom")} in the cell · `, symmetryText(structure), structure.file),
    ),
    changeNote(entriesOf(structure), "What follows holds for the entries as they were. Check the file again."),
    implausibleNote(structure),
    finding(structure, job.result),
    concernList(structure.concerns, comparing),
    h(
      ".actions",
      ways.filter((way) => way && !way[0].changed).map(([entry, text], n) => h(n ? "a.button" : "a.button.primary", { href: comparing(entry) }, text)),
      structure.verdict && h("a.button", { href: onMap }, "Show on the density map"),
      h("button", { onclick: () => print() }, "Print"),
    ),
    portraits(api, job, place, best ?? closest, best ? "Its relative" : matches.length ? "Its match" : "The nearest"),
    cards("Relatives: entries that can be laid on it", relatives.map((relative) => relativeCard(relative, comparing)), "relative", "relatives"),
    kinSections(structure, comparing),
    componentSection(api, structure, collection),
    sameCellSection(structure, comparing),
    likeness(structure, job.result),
    cards("Matches: entries with its distances", matches.map((match) => evidence(match, invariant, comparing)), "match", "matches"),
    h(
      ".closing",
      readersNotes(structure.warnings),
      nearest(structure, parameters, comparing),
    ),
  ];
}
