// Starting a scan.

import { chosen, collectionBoxes, field, form, select, thresholdField, viewFields } from "../page/controls.js";
import { h } from "../page/dom.js";
import { drafted } from "../page/drafts.js";
import { limitFields, LIMITS } from "../page/filters.js";
import { address, go } from "../page/links.js";
import { load } from "../page/states.js";

const BY = [["distance", "Copies, by their distances"], ["form", "One form, even if cooled or relaxed"], ["compound", "Families of one compound, with their forms"], ["structure", "The same sites, whatever the elements, with concerns"]];
export const OPTIONS = { distance: ["threshold", "invariant", "points"], form: LIMITS, compound: LIMITS, structure: [] };

export function scanForm(api, collections, query) {
  const outcome = h("div");
  const submit = (values) =>
    load(outcome, "Starting the scan", async () => {
      const job = await api.start("scans", chosen(values, "collections", "by", ...OPTIONS[by.value]));
      go(address(["scans", job.id]));
    });
  const only = h("input", { type: "hidden", name: "collections", value: collections[0].name });
  const own = { distance: h("fieldset.row", thresholdField(query), viewFields(query)), form: h("fieldset.row", limitFields(query)) };
  const showOwn = () => Object.entries(own).forEach(([name, fields]) => (fields.hidden = fields.disabled = OPTIONS[name] !== OPTIONS[by.value]));
  const by = select("by", BY, query.get("by"), showOwn);
  showOwn();
  return drafted("scan", form(
    "stack",
    submit,
    collections.length > 1 ? collectionBoxes("Within and between", collections, () => true) : only,
    field("Look for", by),
    Object.values(own),
    h(".actions", h("button", "Start a scan")),
    outcome,
  ));
}
