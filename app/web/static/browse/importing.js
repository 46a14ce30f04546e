// Starting an import, and its result.

import { linkRow } from "../history/keeping.js";
import { collectionPath, jobPath, Problem } from "../page/api.js";
import { decimalField, dropZone, field, form, select, typedIn } from "../page/controls.js";
import { ORIGINS } from "../page/details.js";
import { facts, h, section } from "../page/dom.js";
import { drafted } from "../page/drafts.js";
import { withinFolder } from "../page/files.js";
import { address, go, trail } from "../page/links.js";
import { warningList } from "../page/neighbors.js";
import { fetchedPages } from "../page/paging.js";
import { recalled, remember } from "../page/place.js";
import { announce, load } from "../page/states.js";
import { FAILURE_COLUMNS, table } from "../page/tables.js";
import { count, counted, moment, size } from "../page/text.js";
import { uploadOf } from "../page/uploads.js";

const CAUSES = { unreadable: "Not understood", limit: "Past a limit", id: "Id already taken", left_out: "Left out" };
const NAME = {
  name: "collection",
  list: "collection-names",
  required: true,
  autocomplete: "off",
  pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]{0,63}",
  title: "Up to 64 letters, digits, dots, dashes or underscores",
};

const lines = (values, name) => values.get(name).split("\n").map((line) => line.trim());

/** Into the collection `into`, or without that into one that the user names. */
export function importForm(api, service, collections, into) {
  if (service.rights === "read") return h("p.quiet", "Importing needs a key with write rights.");
  const most = size(service.max_upload_bytes);
  const zone = dropZone({ title: "Drop files or a folder here, or choose files", hint: `Structure files, or zip or tar archives, up to ${most}` });
  const outcome = h("div");
  const submit = (values) =>
    load(outcome, "Uploading", async () => {
      await zone.ready;
      if (!zone.files.length) throw new Problem({ title: "Nothing to import", detail: "Choose some files." });
      const [name, ids] = [into ?? values.get("collection"), values.get("ids")];
      const body = uploadOf(ids ? withinFolder(zone.files) : zone.files, service);
      const job = await api.start(`${collectionPath(name)}/imports`, { replace: values.has("replace"), ids, create: !into, ...typedIn(values, "origin", "origin_column", "decimal", "encoding"), where: lines(values, "where"), properties: lines(values, "properties") }, body);
      go(address(["imports", name, job.id]));
    });
  const names = h("datalist", { id: NAME.list }, collections.map(({ name }) => h("option", { value: name })));
  return drafted("import", form(
    "stack",
    submit,
    !into && [field("Collection, new or existing", h("input", NAME)), names],
    zone,
    h("label.choice", h("input", { type: "checkbox", name: "replace" }), "Replace entries that have the same id"),
    h("label.choice", h("input", { type: "checkbox", name: "ids", value: "path" }), "Put subfolders in the ids, for files that share a name"),
    field("Structures whose files do not tell are", select("origin", [["", "Not known"], ...Object.entries(ORIGINS)])),
    h(
      "details",
      h("summary", "Columns of a dump or table"),
      h(
        ".pairs",
        field("Only rows where, one to a line", h("textarea", { name: "where", rows: 2, placeholder: "deprecated=false" })),
        field("Columns to keep, one to a line", h("textarea", { name: "properties", rows: 2, placeholder: "energy" })),
        field("Column that tells the origin", h("input", { name: "origin_column", placeholder: "theoretical" })),
        decimalField(),
        field("Encoding", h("input", { name: "encoding", placeholder: "cp1251" })),
      ),
    ),
    h(".actions", h("button", "Import")),
    outcome,
  ));
}

async function failureSection(api, id) {
  const [path, outcome] = [`${jobPath(id)}/failures`, h("div")];
  const { causes, total, unlisted } = await api.get(path, { limit: 1 });
  const onchange = () => {
    remember({ cause: cause.value });
    pages.turnTo(0);
  };
  const choices = Object.entries(causes).map(([name, number]) => [name, `${CAUSES[name] ?? name} (${count(number)})`]);
  const cause = select("cause", [["", `Any (${count(total)})`], ...choices], recalled("cause"), onchange);
  const fetch = (page) => api.get(path, { ...page, cause: cause.value });
  const pages = fetchedPages({ what: "failures", size: 10, fetch, show: (failures) => table("Failures", FAILURE_COLUMNS, failures) });
  const onclick = () => load(outcome, "Downloading", () => api.download("failures.csv", path, { format: "csv", cause: cause.value }));
  const tools = h(".row", field("Cause", cause), h("button", { onclick }, "Failures as CSV"));
  return section("Failures", tools, outcome, pages, unlisted > 0 && h("p.note", `The import counted ${count(unlisted)} more, but did not list them.`));
}

export async function importView({ api, service, parts: [name, id], follow }) {
  const steps = [["Collections", address(["browse"])]];
  const job = await api.job("import", id, follow).catch((error) => {
    if (!error.failures?.length) throw error;
  });
  if (!job) {
    const lead = h("header.lead", h("h1", `Nothing was added to ${name}`), h("p", "None of the files could be used."));
    return [trail(...steps), lead, await failureSection(api, id)];
  }
  const { added, replaced, with_warnings, unchanged, failed, filtered_out, warnings = [] } = job.result;
  const title = `${counted(added, "structure")} added to ${name}`;
  announce(`${title}; ${count(failed)} failed.`);
  // An import stored by 0.1.0 did not count warnings.
  const figures = [["Added", added], ["Of those, replaced", replaced], ["With warnings", with_warnings], ["Already there", unchanged], ["Filtered out", filtered_out || undefined], ["Failed", failed]];
  const home = address(["browse", name]);
  const warned = with_warnings > 0 && h("a.button", { href: address(["browse", name], { warnings: true }) }, "Entries with warnings");
  return [
    trail(...steps, [name, home]),
    h("header.lead", h("h1", title)),
    facts(figures.map(([term, number]) => [term, number !== undefined && count(number)]), "figures"),
    warnings.length > 0 && warningList(warnings),
    h(".actions", h("a.button.primary", { href: home }, "Browse the collection"), warned),
    failed > 0 && (await failureSection(api, id)),
    section("Record", facts([["Imported", moment(job.finished_at)], linkRow(api, service, job, address(["imports", name, id]), [name])])),
  ];
}
