// The form that starts a check.

import { Problem } from "../page/api.js";
import { chosen, collectionBoxes, dropZone, field, form, thresholdField, viewFields } from "../page/controls.js";
import { h } from "../page/dom.js";
import { drafted } from "../page/drafts.js";
import { ALIGNING, alignmentFields, chosenFilters, filterFields } from "../page/filters.js";
import { address, go } from "../page/links.js";
import { load, noEntries } from "../page/states.js";
import { keepChecked, uploadOf } from "../page/uploads.js";

const EXAMPLE = "relabelled-corundum.cif";
const OPTIONS = ["collections", "threshold", "invariant", "points", "neighbors", ...ALIGNING];

function heading() {
  return h(
    "header.lead",
    h("h1", "Is this crystal new?"),
    h("p", "Find out whether its material is known, even if it was measured again, relaxed, ordered or given another element, and whether its geometry copies an entry. A check adds to no collection."),
  );
}

/** A folded group of fields. It opens if one of them stops the form from being sent. */
function options(title, meaning, fields) {
  const group = h("details.options", h("summary", title), h(".pairs", fields), h("p.note", meaning));
  group.addEventListener("invalid", () => (group.open = true), { capture: true });
  return group;
}

async function exampleFiles() {
  const response = await fetch(`examples/${EXAMPLE}`).catch(() => null);
  if (response?.ok) return [new File([await response.blob()], EXAMPLE)];
  throw new Problem({ title: "The example is missing", detail: "The service did not send it.", status: 0 });
}

export async function checkView({ api, service, query }) {
  const collections = (await api.collections()).filter((collection) => collection.size);
  const outcome = h("div");
  const start = (files, options) =>
    load(outcome, "Sending", async () => {
      const sent = await files();
      const job = await api.start("checks", options, uploadOf(sent, service));
      keepChecked(job, sent);
      go(address(["check", job.id]));
    });
  const zone = dropZone({
    title: "Drop files or a folder here, or choose files",
    hint: "CIF, POSCAR, XYZ, SHELX or JSON; one file, many, or an archive",
  });
  const text = h("textarea", { rows: 4, spellcheck: "false", placeholder: "data_…" });
  const given = async () => {
    await zone.ready;
    const files = [...zone.files, ...(text.value.trim() ? [new File([text.value], "pasted.cif")] : [])];
    if (files.length) return files;
    throw new Problem({ title: "Nothing to check", detail: "Choose a file, or paste its text." });
  };
  const onpaste = ({ clipboardData, target }) => {
    if (clipboardData.files.length) zone.take([...clipboardData.files]);
    else if (!target.matches?.("input, textarea")) text.value = clipboardData.getData("text");
  };
  document.addEventListener("paste", onpaste, { signal: api.signal });
  const tryExample = () => start(exampleFiles, { collections: "demo" });
  const most = h("input", { name: "neighbors", type: "number", value: 10, min: 1, max: 10000, required: true });
  return [
    heading(),
    !collections.length && noEntries("There is nothing to search yet", service, " Several structures can still be checked against each other."),
    drafted("check", form(
      "split",
      (values) => start(given, { ...chosen(values, ...OPTIONS), ...chosenFilters(values) }),
      h(".stack", zone, field("Or paste the text", text)),
      h(
        ".stack",
        collections.length > 0 && collectionBoxes("Search in", collections, () => true),
        options("Filters: search only some entries", "Each filter narrows the entries that are searched, for the material and the geometry alike.", filterFields(query)),
        options(
          "Material: limits of an alignment",
          "An entry is a relative if it can be laid on your structure, atom for atom, by straining its cell and shifting its atoms no more than this.",
          alignmentFields(query),
        ),
        options(
          "Geometry: what counts as a copy",
          "Each atom’s distances to its nearest neighbours (the pointwise distance distribution, PDD) are compared. An entry is a match if they differ by no more than the threshold.",
          [thresholdField(query), field("Neighbours listed", most), viewFields(query).map((each) => h(".across", each))],
        ),
        h(".actions", h("button.primary", "Check")),
      ),
    )),
    outcome,
    collections.some(({ name }) => name === "demo") &&
      form(
        "example",
        tryExample,
        h("button", "Try the example"),
        h("p", "A file that claims to be Ga₂O₃ in a triclinic cell, checked against the demo collection."),
      ),
  ];
}
