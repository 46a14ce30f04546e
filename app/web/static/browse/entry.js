// One stored structure: what is known of it, its shape and its neighbours.

import { componentSection } from "../check/compound.js";
import { structureFigure } from "../compare/viewer.js";
import { entryPath } from "../page/api.js";
import { confirmed } from "../page/confirm.js";
import { form } from "../page/controls.js";
import { detailRows } from "../page/details.js";
import { facts, fill, h, section } from "../page/dom.js";
import { chosenFilters, filteredOutNote, filterFields, filterText } from "../page/filters.js";
import { address, reference, trail } from "../page/links.js";
import { neighborTable, warningList } from "../page/neighbors.js";
import { fetchedPages } from "../page/paging.js";
import { remember } from "../page/place.js";
import { announce, empty, later, load } from "../page/states.js";
import { count, counted, day, method, written } from "../page/text.js";
import { decisionsOn, decisionTable } from "../review/decisions.js";

const MOST_DECISIONS = 10_000;

function details(entry) {
  return facts([
    ["Formula", written(entry)],
    ["Atoms in the cell", count(entry.atoms)],
    ...detailRows(entry),
    ["Database code", entry.database_code],
    ["File", entry.file],
    ["Added", day(entry.added_at)],
    ...Object.entries(entry.properties ?? {}),
  ]);
}

export async function confirmDeletion(api, entry) {
  const { collection, id } = entry;
  const { reviews } = await decisionsOn(api, entry, { decision: "duplicate", limit: MOST_DECISIONS });
  const keeping = reviews.filter(({ keep }) => keep === reference(entry));
  const others = keeping.map(({ a, b }) => reference(reference(a) === reference(entry) ? b : a));
  const isLast = keeping.every(({ status }) => status === "entry_deleted");
  const more = others.length > 1 && ` and ${counted(others.length - 1, "other")}`;
  const kept = others.length > 0 && h("p.alarm", h("strong", "This is the entry to keep. "), "A curator chose it over its duplicate ", h("span.id", others[0]), more, isLast ? ", since deleted. So it is the last of them." : ".");
  const loss = h("p", h("span.id", id), ` will be removed from ${collection} for everyone, with its file and its properties. This cannot be undone.`);
  return confirmed("Delete this entry?", [kept, loss], [kept ? "Delete it anyway" : "Delete the entry", "primary danger"]);
}

/** The service refuses if the id has been given another file since it was shown. */
export const deleteEntry = (api, entry) => api.send("DELETE", entryPath(entry), { digest: entry.digest });

function decisions(api, entry) {
  const show = (reviews) => (reviews.length ? decisionTable(reviews) : h("p.quiet", "None stands on this entry."));
  return fetchedPages({ what: "reviews", name: "decisions", size: 10, fetch: (page) => decisionsOn(api, entry, page), show });
}

async function neighborsOf(api, entry, filters) {
  const { neighbors, parameters, searched } = await api.get(`${entryPath(entry)}/neighbors`, filters);
  const filter = filterText(parameters);
  if (!neighbors.length) return empty("No neighbours", filter ? [`There is no other entry ${filter}. `, filteredOutNote({ searched, parameters })] : "This is the only entry that there is to search.");
  const comparing = (other) => address(["compare"], { a: reference(entry), b: reference(other) });
  const names = searched.map(({ collection }) => collection).join(", ");
  return [neighborTable(neighbors, parameters, comparing), h("p.note", `Among ${filter ? `the entries ${filter} in` : "all of"} ${names}. ${method(parameters)}.`)];
}

function neighborSearch(api, entry, query) {
  const place = h(".results");
  const search = (values) => load(place, "Searching", () => neighborsOf(api, entry, chosenFilters(values)));
  const submit = (values) => {
    remember({ ...chosenFilters(values), page: null });
    search(values);
  };
  search(query);
  return [form("row", submit, filterFields(query), h("button", "Filter")), place];
}

export async function entryView({ api, service, parts: [collection, id], query }) {
  const path = entryPath({ collection, id });
  const [entry, outcome] = [await api.get(path), h("div")];
  const name = entry.file.split("/").at(-1).replace(/\.(gz|bz2|xz|zst)$/i, "");
  const onclick = () => load(outcome, "Downloading", () => api.download(name, `${path}/cif`));
  const remove = () => {
    load(outcome, "Deleting", async () => {
      if (!(await confirmDeletion(api, entry))) return;
      await deleteEntry(api, entry);
      const back = h("a", { href: address(["browse", collection]) }, `Back to ${collection}`);
      announce(`${id} is deleted.`);
      body.replaceWith(empty("This entry is deleted", back));
      back.focus();
    });
  };
  const onMap = address(["maps"], { collection, kind: "density", mark: reference(entry) });
  const [atoms, holding] = [api.get(`${path}/atoms`), h("div")];
  // The figure reports a failure.
  atoms.then((read) => fill(holding, componentSection(api, read, collection)), () => {});
  const body = h(
    "div",
    h(
      ".halves",
      h(
        ".stack",
        details(entry),
        h(".actions", h("button", { onclick }, "Download the original"), h("a.button", { href: onMap }, "Show on the density map"), service.rights !== "read" && h("button.danger", { onclick: remove }, "Delete…")),
        outcome,
      ),
      later("Reading the atoms", async () => structureFigure("a", await atoms, api.signal)),
    ),
    holding,
    entry.warnings.length > 0 && section("The reader’s warnings", warningList(entry.warnings)),
    section("Decisions", decisions(api, entry)),
    section("Nearest neighbours", neighborSearch(api, entry, query)),
  );
  return [trail(["Collections", address(["browse"])], [collection, address(["browse", collection])]), h("header.lead", h("h1.id", id), entry.name && h("p", entry.name)), body];
}
