// The fields that several forms share.

import { fill, h } from "./dom.js";
import { droppedFiles, folderFiles } from "./files.js";
import { count, counted, size } from "./text.js";

const FILES_NAMED = 4;
const INVARIANTS = { pdd: "As they are (PDD)", pda: "Density taken out (PDA)", pnd: "Scale taken out (PND)" };
export const POINTS = { all: "All atoms", skeleton: "No H or minor disorder", molecules: "Molecule centres" };

export const field = (label, control) => h("label.field", h("span", label), control);

/** `choices` are pairs of a value and its text. */
export function select(name, choices, chosen, onchange) {
  const options = choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text));
  return h("select", { name, onchange }, options);
}

/** It is not sent again until what `submit` gives has settled. */
export function form(kind, submit, ...children) {
  const onsubmit = async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = true;
    try {
      await submit(new FormData(element));
    } finally {
      element.ariaBusy = null;
    }
  };
  const element = h(`form.${kind}`, { onsubmit }, children);
  return element;
}

/** The named values of a form or a query, as options for the API. */
export const chosen = (values, ...names) =>
  Object.fromEntries(names.map((name) => [name, values.getAll(name)]));

/** The same for fields of one value, without spaces around it. */
export const typedIn = (values, ...names) => Object.fromEntries(names.map((name) => [name, values.get(name)?.trim()]));

export function viewFields(query) {
  return [
    field("Distances", select("invariant", Object.entries(INVARIANTS), query.get("invariant"))),
    field("Between", select("points", Object.entries(POINTS), query.get("points"))),
  ];
}

export function thresholdField(query) {
  const value = query.get("threshold") ?? 0.01;
  const limits = { min: 0, max: 1000, step: "any", required: true };
  return field("Threshold (Å)", h("input", { name: "threshold", type: "number", value, ...limits }));
}

export const decimalField = () => field("Decimal mark", select("decimal", [["", "As the file shows"], ["point", "Point: 1.5"], ["comma", "Comma: 1,5"]]));

/** A box for each collection. At least one must be ticked, since none would mean all. */
export function collectionBoxes(legend, collections, isTicked) {
  const boxes = collections.map(({ name }) =>
    h("input", { type: "checkbox", name: "collections", value: name, checked: isTicked(name) }),
  );
  const onchange = () =>
    boxes[0].setCustomValidity(boxes.some((box) => box.checked) ? "" : "Choose a collection.");
  const labels = collections.map((collection, n) =>
    h("label.choice", boxes[n], h("span", collection.name), h("span.quiet", count(collection.size))),
  );
  onchange();
  return h("fieldset", { onchange }, h("legend", legend), h(".choices", labels));
}

function listed(files) {
  const named = files.slice(0, FILES_NAMED).map((file) => file.name).join(", ");
  const rest = files.length > FILES_NAMED ? ` and ${counted(files.length - FILES_NAMED, "other")}` : "";
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  return files.length ? [h("span.id", named), `${rest} · ${size(bytes)}`] : [];
}

/** Takes files or folders by drop or dialog into its `files`, once `ready`; `take` sets them from elsewhere. */
export function dropZone({ title, hint, multiple = true, onfiles }) {
  const picker = (attributes, named) => {
    const onchange = () => {
      receive(named([...input.files]));
      input.value = "";
    };
    const input = h("input", { type: "file", onchange, ...attributes });
    return input;
  };
  const refuse = (reason) => {
    zone.take([]);
    fill(trouble, reason);
  };
  const receive = (files) => {
    if (!files.length) refuse("There are no files in that.");
    else if (files.length > 1 && !multiple) refuse(`This takes one file, and that is ${count(files.length)}.`);
    else zone.take(files);
  };
  const drag = (over) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", over);
    if (event.type !== "drop") return;
    fill(trouble, "Listing the files…");
    const isLatest = () => zone.ready === ready;
    const ready = (zone.ready = droppedFiles(event.dataTransfer).then(
      (files) => isLatest() && receive(files),
      () => isLatest() && refuse("Some of that cannot be read, so none of it was taken."),
    ));
  };
  const [list, trouble] = [h("span.taken", { role: "status" }), h("span.trouble", { role: "status" })];
  const chooseFolder = () => picker({ webkitdirectory: true }, folderFiles).click();
  const folder = multiple && h("button.link", { type: "button", onclick: chooseFolder }, "Choose a folder");
  const events = { ondragover: drag(true), ondragleave: drag(false), ondrop: drag(false) };
  const zone = h("label.drop", events, picker({ class: "unseen", multiple }, (files) => files), h("strong", title), h("span.quiet", hint), folder, list, trouble);
  zone.take = (files) => {
    zone.files = multiple ? files : files.slice(0, 1);
    fill(list, listed(zone.files));
    fill(trouble);
    if (files.length) onfiles?.(zone.files);
  };
  zone.files = [];
  return zone;
}
