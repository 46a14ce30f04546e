// A result's link, how long it lasts and who may open it.

import { jobPath } from "../page/api.js";
import { fill, h } from "../page/dom.js";
import { failed } from "../page/states.js";
import { day } from "../page/text.js";

export function keptText({ kept, finished_at }, service) {
  const expiry = Date.parse(finished_at) + 1000 * service.job_retention_seconds;
  // A retention meant as for ever is past the last date that there is.
  return !kept && expiry < Date.parse("9999") ? `Kept until ${day(expiry)}` : "Kept for good";
}

/** A row for a list of facts. `target` is the result's address, and `behind` the collections that it names. */
export function linkRow(api, service, job, target, behind = job.result.searched.map(({ collection }) => collection)) {
  const { href } = new URL(target, location.href);
  const [terms, outcome] = [h("small", { role: "status" }), h("div")];
  const describe = () => {
    const names = job.shared_within ?? [...new Set(behind)];
    const colleagues = names.length ? `every key that may read ${new Intl.ListFormat("en-GB").format(names)}` : "every key of this service";
    const seen = ["check", "comparison"].includes(job.kind) ? ", with the names, formulas and cells of what was uploaded" : "";
    const readers = job.shared ? `${colleagues}${seen}.` : `the key that made it, and for admins. Sharing would open it for ${colleagues}${seen}.`;
    fill(terms, `${keptText(job, service)}. Where keys are in use, it opens for ${readers}`);
  };
  const box = (name, text) => {
    const onchange = async ({ target: input }) => {
      try {
        const { kept, shared, shared_within } = await api.json("PATCH", jobPath(job.id), { [name]: input.checked });
        Object.assign(job, { kept, shared, shared_within });
        fill(outcome);
      } catch (error) {
        input.checked = job[name];
        if (error.name !== "AbortError") fill(outcome, failed(error));
      }
      describe();
    };
    return h("label.choice", h("input", { type: "checkbox", checked: job[name], disabled: job.may_change === false, onchange }), text);
  };
  describe();
  const boxes = h(".keeping", box("kept", "Keep for good"), box("shared", "Share with colleagues"));
  if (job.may_change === false) fill(outcome, h("small", "It is shared with you. Only its maker or an admin can change these."));
  return ["Link", [h("a.id", { href }, href), terms, boxes, outcome]];
}
