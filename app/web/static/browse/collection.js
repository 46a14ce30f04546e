// One collection, and the search among its entries.

import { collectionPath } from "../page/api.js";
import { field, form, select, typedIn } from "../page/controls.js";
import { ORIGINS } from "../page/details.js";
import { h, section } from "../page/dom.js";
import { symbolsIn } from "../page/filters.js";
import { address, entryLink, go, trail } from "../page/links.js";
import { recalledIndex, remember } from "../page/place.js";
import { announce, empty, load } from "../page/states.js";
import { pager, table } from "../page/tables.js";
import { count, counted, moment, provenance, written } from "../page/text.js";
import { importForm } from "./importing.js";
import { propertiesForm } from "./properties.js";
import { scanForm } from "./scanning.js";

const PAGE = 20;
const FILTERS = {
  text: ["Name, author or DOI", "Diopside"],
  id_contains: ["Id contains", ""],
  formula: ["Formula", "TiO2"],
  elements: ["Has elements", "Na, Cl"],
  system: ["Chemical system", "Li-Fe-P-O"],
  smiles: ["Holds the molecule (SMILES)", "OC(=O)c1ccccc1"],
  space_group: ["Space group", "P21/c or 14"],
};
const WARNINGS = [["", "Any"], ["true", "With warnings"], ["false", "Without"]];
const ADVICE = "A formula is the whole composition, a chemical system allows no other element, and a space group is the one that the file states.";
const COLUMNS = [
  ["Id", entryLink],
  ["Formula", written],
  ["Origin", provenance, "wide"],
  ["Space group", (entry) => entry.space_group, "wide"],
  ["Atoms", (entry) => count(entry.atoms), "number"],
  ["Warnings", (entry) => entry.warnings.length || "", "number wide"],
];

function search(api, name, query) {
  const place = h(".results");
  const filtersOf = (values) => typedIn(values, ...Object.keys(FILTERS), "warnings");
  // A page starts after an id. The address has this page's, and the tab's history the earlier ones.
  let [filters, page] = [filtersOf(query), query.has("after") ? recalledIndex("page") || 1 : 0];
  let afters = { ...history.state?.afters, 0: null, [page]: query.get("after") };
  const draw = () => {
    const [shown, known] = [page, afters];
    load(place, "Searching", async () => {
      const options = { ...filters, elements: symbolsIn(filters.elements), system: symbolsIn(filters.system), limit: PAGE, after: known[shown] };
      const { structures, next } = await api.get(`${collectionPath(name)}/structures`, options);
      known[shown + 1] = next ?? undefined;
      if (shown === page && known === afters) pages.show(shown * PAGE, structures.length, Boolean(next));
      announce(`${counted(structures.length, "entry", "entries")} listed${next ? ", and there are more" : ""}.`);
      return structures.length ? table("Entries", COLUMNS, structures) : empty("No entry fits", ADVICE);
    });
  };
  const turn = (step) => {
    if (step > 0 && afters[page + step] === undefined) return;
    // Someone who was sent a link to a later page knows no page before it but the first.
    page = afters[page + step] === undefined ? 0 : page + step;
    remember({ ...filters, page: page ? page + 1 : null, after: afters[page] }, { afters });
    draw();
  };
  const pages = pager(turn);
  const submit = (values) => {
    [filters, afters, page, pages.hidden] = [filtersOf(values), { 0: null }, 0, true];
    turn(0);
  };
  const fields = Object.entries(FILTERS).map(([key, [label, placeholder]]) =>
    field(label, h("input", { name: key, type: "search", placeholder, value: query.get(key) })),
  );
  const warnings = field("Warnings", select("warnings", WARNINGS, query.get("warnings"), ({ target }) => target.form.requestSubmit()));
  draw();
  return [form("row", submit, fields, warnings, h("button.primary", "Search")), place, pages];
}

function sourceLine({ kind, url, filter, complete_at }) {
  const when = complete_at ? `Last complete on ${moment(complete_at)}.` : "No sync has run to its end, so entries may be missing.";
  return h("p", "Synced from ", kind === "folder" ? "a folder" : h("span.id", url), filter && [", where ", h("span.id", filter)], `. ${when}`);
}

function originForm(api, { name, origin }) {
  const outcome = h("div");
  const submit = (values) =>
    load(outcome, "Saving", async () => {
      await api.send("PUT", collectionPath(name), { origin: values.get("origin") });
      go(location.hash);
    });
  const choices = select("origin", [["unknown", "Not known"], ...Object.entries(ORIGINS)], origin);
  return [form("row", submit, field("Entries whose files do not tell are", choices), h("button", "Save")), outcome];
}

export async function collectionView({ api, service, parts: [name], query }) {
  const collection = await api.get(collectionPath(name));
  const { size, revision, source } = collection;
  const mapLink = h("a", { href: address(["maps"], { collection: name }) }, "Map");
  return [
    trail(["Collections", address(["browse"])]),
    h("header.lead", h("h1", name), h("p", `${counted(size, "entry", "entries")} · revision ${revision}`, collection.origin && ` · ${collection.origin}`, size > 0 && [" · ", mapLink]), source && sourceLine(source)),
    size ? search(api, name, query) : empty("This collection is empty", service.rights !== "read" && "Import some files into it."),
    h(
      ".halves",
      h(
        "div",
        size > 0 && section("Scan for duplicates", scanForm(api, [collection], query)),
        section("Import", importForm(api, service, [], name)),
        service.rights !== "read" && section("Measured or computed", originForm(api, collection)),
      ),
      size > 0 && section("Properties", propertiesForm(api, service, name)),
    ),
  ];
}
