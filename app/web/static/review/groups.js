// One group of a scan, folded: its distances, flags and decisions, and within it its members.

import { changeTag } from "../page/changes.js";
import { h } from "../page/dom.js";
import { address, reference } from "../page/links.js";
import { compareLink } from "../page/neighbors.js";
import { recalled, remember } from "../page/place.js";
import { pagedTable } from "../page/tables.js";
import { count, counted, distance, formula, length, written } from "../page/text.js";
import { decideGroup, reopenGroup } from "./decisions.js";
import { comparisonOptions, flagTags, named, STATES, stateTag } from "./pairs.js";

const FORMULAS_LISTED = 3;

export const comparing = (a, b, parameters) =>
  !a.changed && compareLink(b, address(["compare"], { a: reference(a), b: reference(b), ...comparisonOptions(parameters) }));

function summary({ size, representative, members, pairs, forms, min_distance, max_distance, flags, has_alert, reviews }, { invariant }) {
  const formulas = [...new Set(members.map((member) => member.written_formula ?? member.formula))];
  const listed = formulas.slice(0, FORMULAS_LISTED).map((text, n) => [n > 0 && ", ", formula(text)]);
  const span = `${distance(min_distance) === distance(max_distance) ? "" : `${distance(min_distance)} to `}${length(max_distance, invariant)}`;
  const states = Object.keys(STATES).filter((state) => reviews[state]);
  return h(
    "summary",
    h("span.what", h("strong.id", representative.id), representative.name && ` ${representative.name}`, changeTag(representative), ` and ${counted(size - 1, "other")}`, h("small", listed, formulas.length > FORMULAS_LISTED && ", …")),
    h("span.flags", has_alert && h("span.tag.alarming", "alert"), flagTags(flags)),
    h("span.apart", forms ? counted(forms, "form") : span, h("small", counted(pairs, "pair"))),
    h("span.states", states.map((state) => stateTag(state, pairs > 1 ? `${count(reviews[state])} ${STATES[state].toLowerCase()}` : undefined))),
  );
}

/** `act` is given a request, which resolves to what it did. */
export function groupCard(group, isFirst, { api, service, job, act }) {
  const { representative, members, reviews } = group;
  const { parameters } = job.result;
  const action = (member) => (reference(member) === reference(representative) ? h("span.quiet", "representative") : comparing(representative, member, parameters));
  const columns = [
    ["Entry", (member) => [named(member), h("small.narrow", written(member))]],
    ["Formula", written, "wide"],
    group.forms && ["Form", (member) => member.form + 1, "number"],
    ["", action, "action"],
  ].filter(Boolean);
  const queue = address(["scans", job.id, "review"], { group: group.group, review: reviews.open ? null : "all" });
  const button = (text, request) => service.rights !== "read" && h("button", { onclick: () => act(request(api, job.id, group)) }, text);
  const card = h(
    "details.group",
    { open: recalled("unfolded") ? recalled("unfolded") === String(group.group) : isFirst },
    summary(group, parameters),
    pagedTable(`Group of ${representative.id}`, columns, members, 10),
    h(
      ".actions",
      group.pairs > 0 && h("a.button", { href: queue }, group.pairs > 1 ? "Review its pairs" : "Review the pair"),
      reviews.open > 0 && button("Decide the whole group…", decideGroup),
      reviews.duplicate + reviews.distinct > 0 && button("Reopen…", reopenGroup),
    ),
  );
  card.firstChild.addEventListener("click", () => remember({ unfolded: card.open ? "none" : group.group }));
  return card;
}
