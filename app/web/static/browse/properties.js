// A collection's own properties, and loading them from a CSV.

import { collectionPath, Problem } from "../page/api.js";
import { confirmed } from "../page/confirm.js";
import { chosen, decimalField, dropZone, field, form } from "../page/controls.js";
import { h } from "../page/dom.js";
import { drafted } from "../page/drafts.js";
import { formOf } from "../page/files.js";
import { address } from "../page/links.js";
import { warningList } from "../page/neighbors.js";
import { announce, load } from "../page/states.js";
import { pagedTable } from "../page/tables.js";
import { count, counted } from "../page/text.js";

const REMARKS = {
  unknown_ids: "Rows that name no entry",
  repeated_ids: "Rows that name the same entry",
  rewritten_ids: "Ids that a spreadsheet had changed",
  doubtful_values: "Values that were not stored",
};
const REMARK_COLUMNS = [["Line", ({ line }) => line], ["Id", ({ id }) => h("span.id", id)], ["Why", ({ reason }) => reason]];

function report(result) {
  const said = `Values were set for ${counted(result.entries, "entry", "entries")}, from ${counted(result.rows, "row")}.`;
  announce(said);
  const remarks = Object.entries(REMARKS).filter(([name]) => result[name].count).map(([name, title]) =>
    h("details", h("summary", `${title}: ${count(result[name].count)}`), pagedTable(title, REMARK_COLUMNS, result[name].listed, 10)),
  );
  return [h("p", said), result.warnings.length > 0 && warningList(result.warnings), remarks];
}

export function propertiesForm(api, service, collection) {
  const path = `${collectionPath(collection)}/properties`;
  const [list, outcome] = [h("div"), h("div")];
  const link = (text, label, options) => h("a", { href: address(["maps"], { collection, ...options }), "aria-label": label }, text);
  const remove = async (name, entries) => {
    const loss = h("p", h("span.id", name), ` will be removed from ${counted(entries, "entry", "entries")} of ${collection}, for everyone. This cannot be undone.`);
    if (!(await confirmed("Delete this property?", loss, ["Delete the property", "primary danger"]))) return;
    load(outcome, "Deleting", async () => {
      await api.send("DELETE", `${path}/${encodeURIComponent(name)}`);
      await refresh();
      return h("p", { role: "status" }, h("span.id", name), " is deleted.");
    });
  };
  const links = ({ name, type, count: entries }) => [
    type === "number" && [link("Plot", `Plot ${name} against density`, { kind: "density", x: "density", y: `property:${name}` }), " · "],
    link("Map", `Map ${name}`, { kind: "tree", colour: name }),
    service.rights !== "read" && [" · ", h("button.link.danger", { type: "button", onclick: () => remove(name, entries), "aria-label": `Delete ${name}` }, "Delete…")],
  ];
  const columns = [
    ["Name", ({ name }) => name],
    ["Values", ({ type, min, max }) => (type === "text" ? "text" : `${min} to ${max}`)],
    ["Entries", (property) => count(property.count), "number"],
    ["", links, "action"],
  ];
  const refresh = () =>
    load(list, "Listing properties", async () => {
      const { properties } = await api.get(path);
      return properties.length ? pagedTable("Properties", columns, properties, 10) : h("p.quiet", "None yet. Maps can be coloured by values of your own, such as energies.");
    });
  refresh();
  if (service.rights === "read") return list;
  const zone = dropZone({ title: "Drop a CSV, or choose one", hint: "A column of ids, and one for each property", multiple: false });
  const submit = (values) =>
    load(outcome, "Loading properties", async (follow) => {
      await zone.ready;
      if (!zone.files.length) throw new Problem({ title: "Nothing to load", detail: "Choose a CSV file." });
      const result = await api.run(path, chosen(values, "id_column", "decimal", "encoding"), formOf(zone.files), follow);
      await refresh();
      return report(result);
    });
  const text = (label, name, placeholder) => field(label, h("input", { name, placeholder }));
  const options = h(".row", text("Column of ids", "id_column", "id"), decimalField(), text("Encoding", "encoding", "utf-8"));
  return drafted("properties", form("stack", submit, list, zone, h("details", h("summary", "If the file is misread"), options), h(".actions", h("button", "Load properties")), outcome));
}
