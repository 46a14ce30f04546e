// What was entered in a form, for when Back returns to it.

import { keep } from "./uploads.js";

const forms = new Map();

const fieldsOf = (form) => [...form.querySelectorAll("input:not([type=file], [type=hidden]), select, textarea")];
const kindOf = ({ type, name, value }) => `${type} ${name} ${type === "checkbox" ? value : ""}`;

function copy(earlier, form) {
  const alike = d3.group(fieldsOf(earlier), kindOf);
  for (const field of fieldsOf(form)) {
    const { value, checked } = alike.get(kindOf(field))?.shift() ?? field;
    Object.assign(field, { value, checked }).dispatchEvent(new Event("change", { bubbles: true }));
  }
  const paired = (selector) => d3.zip(...[earlier, form].map((each) => [...each.querySelectorAll(selector)]));
  for (const [{ files }, zone] of paired(".drop")) zone.take(files);
  for (const [{ open }, group] of paired("details")) group.open = open;
}

/** The form, filled in as the one of that name was left at this step of the tab's history. */
export function drafted(name, form) {
  const step = history.state?.step ?? Math.random();
  history.replaceState({ ...history.state, step }, "");
  const key = `${step} ${name}`;
  if (forms.has(key)) copy(forms.get(key), form);
  keep(forms, key, form);
  return form;
}
