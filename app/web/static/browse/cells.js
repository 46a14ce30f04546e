// The search by cell, and the table of entries that share a lattice.

import { collectionBoxes, field, form, select, typedIn } from "../page/controls.js";
import { h, section } from "../page/dom.js";
import { chosenFilters, filteredOutNote, filterFields } from "../page/filters.js";
import { address, entryLink, go } from "../page/links.js";
import { compareLink } from "../page/neighbors.js";
import { announce, empty, later, noEntries } from "../page/states.js";
import { pagedTable } from "../page/tables.js";
import { counted, percent, provenance, written } from "../page/text.js";

const CENTRINGS = [..."PABCIFR"].map((letter) => [letter, letter]);
const LISTED = 500;

/** `comparing`, if given, has the address at which an entry is compared. */
function cellTable(entries, comparing) {
  const listed = (names, digits) => ({ cell }) => names.map((name) => cell[name].toFixed(digits)).join(", ");
  const columns = [
    ["Entry", (entry) => [h("span.quiet.id", `${entry.collection}/`), entryLink(entry), h("small", provenance(entry))]],
    ["Formula", written],
    ["a, b, c (Å)", listed(["a", "b", "c"], 3), "wide"],
    ["α, β, γ (°)", listed(["alpha", "beta", "gamma"], 2), "wide"],
    ["Differs by", ({ strain }) => `${(100 * strain).toFixed(2)}%`, "number"],
    comparing && ["", (entry) => compareLink(entry, comparing(entry)), "action"],
  ];
  return pagedTable("Entries with this cell", columns.filter(Boolean), entries, 20);
}

/** For the report on a new structure. */
export function sameCellSection({ same_cell = [] }, comparing) {
  const why = "None can be laid on it, but each has its lattice and similar elements, and so may be another model of the same crystal.";
  return same_cell.length > 0 && section("Entries with its cell", h("p.note", why), cellTable(same_cell, comparing));
}

async function found(api, query) {
  const options = { ...typedIn(query, "cell", "centring", "formula"), ...chosenFilters(query), collections: query.getAll("collections") };
  const tolerance = query.get("within") ? query.get("within") / 100 : null;
  const { cell, entries, total, searched, parameters } = await api.get("cells", { ...options, tolerance, limit: LISTED });
  const within = `within ${percent(parameters.tolerance)} in every direction`;
  const said = `${counted(total, "entry has", "entries have")} this lattice, ${within}`;
  announce(`${said}.`);
  const read = h("p.note", `Your cell was read as ${cell.a}, ${cell.b}, ${cell.c} Å and ${cell.alpha}°, ${cell.beta}°, ${cell.gamma}°.`);
  const keptOut = filteredOutNote({ searched, parameters });
  if (!total) return [read, empty(keptOut ? "No entry that passes the filters has this lattice" : "No entry has this lattice", `None is ${within}. `, keptOut ?? "Check the centring, or allow more.")];
  const note = "Each cell is given on your axes, whatever setting its file has.";
  return section(said, read, cellTable(entries), h("p.note", total > entries.length && `The closest ${entries.length} are listed. `, note));
}

export async function cellsView({ api, service, query }) {
  const collections = (await api.collections()).filter(({ size }) => size);
  const named = query.getAll("collections");
  const submit = (values) =>
    go(address(["cells"], { ...typedIn(values, "cell", "centring", "within", "formula"), ...chosenFilters(values), collections: values.getAll("collections") }));
  const input = (name, more) => h("input", { name, value: query.get(name), autocomplete: "off", ...more });
  const lead = h("header.lead", h("h1", "Is this cell known?"), h("p", "Find the entries that have a lattice, in any setting or centring, before you collect the data."));
  if (!collections.length) return [lead, noEntries("There is nothing to search yet", service)];
  return [
    lead,
    form(
      "stack",
      submit,
      h(
        ".row",
        field("Cell: a, b, c (Å), α, β, γ (°)", input("cell", { required: true, size: 40, placeholder: "4.594 4.594 2.959 90 90 90" })),
        field("Centring", select("centring", CENTRINGS, query.get("centring")?.toUpperCase())),
        field("Within (%)", input("within", { type: "number", min: 0, max: 10, step: "any", placeholder: 2 })),
      ),
      h(".row", field("Formula", input("formula", { placeholder: "TiO2" })), filterFields(query).slice(1, 4)),
      collectionBoxes("Search in", collections, (name) => !named.length || named.includes(name)),
      h(".actions", h("button.primary", "Search")),
    ),
    query.get("cell") && later("Searching", () => found(api, query)),
  ];
}
