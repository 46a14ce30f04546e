// The checked structure beside its closest entry: what each file states, and a picture.

import { legend, library } from "../compare/looks.js";
import { MOST_PICTURED, picture } from "../compare/picture.js";
import { sceneOf } from "../compare/scene.js";
import { entryPath } from "../page/api.js";
import { detailRows } from "../page/details.js";
import { facts, fill, h } from "../page/dom.js";
import { formOf } from "../page/files.js";
import { entryLink } from "../page/links.js";
import { failed } from "../page/states.js";
import { written } from "../page/text.js";
import { heldFile, isHeld, nameInCheck } from "../page/uploads.js";

/** A picture reads the upload again, which for a larger batch should be asked for. */
const BATCH_UNASKED = 200;
const NOT_STATED = "not stated";

const blank = (...reason) => h("p.blank", reason);

/** Fills in later, and announces nothing, which would talk over the result. */
function quietly(make) {
  const place = h("div", blank("Drawing…"));
  const report = (error) => error.name !== "AbortError" && fill(place, failed(error));
  make().then((content) => fill(place, content), report);
  return place;
}

async function pictureOf(structure) {
  if (structure.points.length > MOST_PICTURED) return blank("Too many atoms to draw.");
  await library();
  const scene = sceneOf(structure);
  return [picture(scene, `The cell of ${structure.name}`), legend(scene)];
}

function uploadPicture(api, job, place) {
  if (!isHeld(job)) return blank("No picture, since the service keeps no upload.");
  const draw = () =>
    quietly(async () => {
      const file = await heldFile(api, nameInCheck(job, place));
      return pictureOf((await api.run("atoms", {}, formOf([file]))).structures[0]);
    });
  if (job.result.structures.length <= BATCH_UNASKED) return draw();
  const asking = h("div", blank(h("button.link", { onclick: () => fill(asking, draw()) }, "Draw it")));
  return asking;
}

const body = (drawing, details, group) => h(".portrait", drawing, facts(detailRows(details, NOT_STATED, group)));

async function entryBody(api, entry) {
  if (entry.changed) return blank("No picture, since the service keeps no file that was replaced or deleted.");
  const atoms = await api.get(`${entryPath(entry)}/atoms`);
  return body(h("div", await pictureOf(atoms)), { ...atoms.details, origin: entry.origin }, entry.space_groups?.[1]);
}

/** `role` says why the entry is shown. */
export function portraits(api, job, place, entry, role) {
  const structure = job.result.structures[place];
  const titled = (title, content) => h("figure", h("header", h("h3", title)), content);
  return h(
    ".halves.portraits",
    titled(["This structure, ", written(structure)], body(uploadPicture(api, job, place), structure.details, entry?.space_groups?.[0])),
    entry && titled([`${role}, `, written(entry), " ", entryLink(entry)], quietly(() => entryBody(api, entry))),
  );
}
