// Files that this tab has sent. The service keeps none, so other views get them from here.

import { Problem } from "./api.js";
import { formOf } from "./files.js";
import { size } from "./text.js";

const KEPT = 20;
const checked = new Map();
const singles = new Map();
const names = new WeakMap();
let named = 0;

/** The one that was kept longest ago makes room. */
export function keep(held, name, value) {
  held.delete(name);
  held.set(name, value);
  if (held.size > KEPT) held.delete(held.keys().next().value);
  return name;
}

/** The body for these files. One that the service would refuse is not sent at all. */
export function uploadOf(files, { max_upload_bytes: most }) {
  const form = formOf(files);
  if (d3.sum(form.values(), (file) => file.size) <= most) return form;
  throw new Problem({ title: "Too much at once", detail: `One upload may hold ${size(most)}. Compress the files, or send them in parts.` });
}

export const keepChecked = (job, files) => keep(checked, job.id, files);
export const isHeld = (job) => checked.has(job.id);

/** A name for one file, which an address can carry. It has no slash, unlike an entry's. */
export function keepFile(file) {
  // The time tells it from the names that were given before a reload, or in another tab.
  if (!names.has(file)) names.set(file, `file-${Date.now()}-${++named}`);
  return keep(singles, names.get(file), file);
}

export const nameInCheck = (job, place) => `${job.id}-${place}`;

/** The file of that name, cut down to one structure if it was in a batch; null if it is gone. */
export async function heldFile(api, name) {
  const [id, place] = name.split("-");
  if (singles.has(name) || !checked.has(id)) return singles.get(name) ?? null;
  const { structures, failures } = (await api.job("check", id)).result;
  const [files, wanted] = [checked.get(id), structures[place]];
  if (!wanted) return null;
  if (structures.length + failures.length === 1) return files[0];
  const own = files.filter((file) => file.name === wanted.file);
  const read = await api.run("atoms", { structure: wanted.name }, formOf(own.length ? own : files));
  // Files of one name can come from several folders, and they are read in the same order.
  const isNamesake = (other) => other.file === wanted.file && other.name === wanted.name;
  const { source } = read.structures.filter(isNamesake)[structures.filter(isNamesake).indexOf(wanted)];
  keep(singles, name, new File([source], `${wanted.name.replace(/[/\\]/g, "_")}.cif`));
  return singles.get(name);
}
