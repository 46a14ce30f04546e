// Earlier checks, imports, maps and scans, and the decisions that were made.

import { KINDS as MAPS } from "../maps/drawing.js";
import { Problem } from "../page/api.js";
import { field, select } from "../page/controls.js";
import { h } from "../page/dom.js";
import { address } from "../page/links.js";
import { fetchedPages } from "../page/paging.js";
import { remember } from "../page/place.js";
import { empty, load } from "../page/states.js";
import { table } from "../page/tables.js";
import { moment, unitOf } from "../page/text.js";
import { decisionTable } from "../review/decisions.js";
import { STATES } from "../review/pairs.js";
import { keptText } from "./keeping.js";

const PAGE = 20;
const KINDS = { check: "Check", import: "Import", map: "Map", scan: "Scan" };
const UNFINISHED = { queued: "waiting", running: "running", failed: "failed" };

function frame(current, about, ...content) {
  const tab = (text, ...parts) => h("a.button", { href: address(["history", ...parts]), "aria-current": text === current && "page" }, text);
  return [h("header.lead", h("h1", "History"), h("p", about)), h("nav.switch", { "aria-label": "History" }, tab("Results"), tab("Decisions", "decisions")), content];
}

/** A choice that the address keeps. */
function filter(label, name, choices, query, changed) {
  const onchange = () => {
    remember({ [name]: control.value });
    changed();
  };
  const control = select(name, choices, query.get(name), onchange);
  return [control, field(label, control)];
}

function jobLink({ id, kind, collections, options, first_file }) {
  const names = collections.join(", ");
  const sought = (options.by ?? "distance") !== "distance" ? `by ${options.by}` : `within ${options.threshold ?? 0.01}${unitOf(options.invariant)}`;
  const [parts, title, detail] = {
    check: [["check", id], `Check against ${names || "all collections"}`],
    import: [["imports", collections[0], id], `Import into ${names}`],
    map: [["maps", id], `${MAPS[options.kind]} of ${names || "all collections"}`, options.kind === "density" ? options.y && `${options.y} against ${options.x}`.replaceAll("property:", "") : null],
    scan: [["scans", id], `Scan of ${names || "all collections"}`, sought],
  }[kind];
  return [h("a", { href: address(parts) }, title), h("small", detail ?? (first_file && h("span.id", first_file)))];
}

export function historyView({ api, service, query }) {
  const marks = (job) => [
    job.cancelled ? h("span.tag", "cancelled") : job.status in UNFINISHED && h(job.status === "failed" ? "span.tag.alarming" : "span.tag", UNFINISHED[job.status]),
    job.shared && h("span.tag", "shared"),
    job.finished_at && h(job.kept ? "span" : "span.quiet", keptText(job, service)),
  ];
  const show = (jobs) => {
    if (!jobs.length) return empty("Nothing here yet", "Checks, imports, maps and scans are listed once you have made them, or a colleague has shared them.");
    const columns = [
      ["Result", (job) => [jobLink(job), h("small.narrow", moment(job.created_at), job.owner && ` · ${job.owner}`)], "subject"],
      ["Started", (job) => moment(job.created_at), "wide unbroken"],
      jobs.some((job) => job.owner) && ["By", (job) => job.owner, "wide"],
      ["State", marks],
    ];
    return table("Results", columns.filter(Boolean), jobs);
  };
  const kinds = [["", "Everything"], ...Object.entries(KINDS).map(([kind, word]) => [kind, `${word}s`])];
  const [kind, kindField] = filter("Show", "kind", kinds, query, () => pages.turnTo(0));
  const fetch = (page) => api.get("jobs", { ...page, kind: kind.value || Object.keys(KINDS).join() });
  const pages = fetchedPages({ what: "jobs", size: PAGE, fetch, show });
  return frame("Results", "Newest first. Open a result to keep it for good, or to share it.", h(".row", kindField), pages);
}

export function decisionsView({ api, parts: [part], query }) {
  if (part !== "decisions") throw new Problem({ title: "Not found", detail: "The history has no such part." });
  const show = (reviews) => (reviews.length ? decisionTable(reviews) : empty("No decisions here", "Scan a collection, and review its pairs."));
  const restart = () => pages.turnTo(0);
  const [decision, decisionField] = filter("Decision", "decision", [["", "Any"], ...["duplicate", "distinct"].map((name) => [name, STATES[name]])], query, restart);
  const [past, pastField] = filter("Include", "history", [["", "Standing only"], ["true", "Past ones too"]], query, restart);
  const options = () => ({ decision: decision.value, history: past.value });
  const pages = fetchedPages({ what: "reviews", size: PAGE, fetch: (page) => api.get("reviews", { ...page, ...options() }), show });
  const outcome = h("div");
  const onclick = () => load(outcome, "Downloading", () => api.download("decisions.csv", "reviews", { ...options(), format: "csv" }));
  const about = "Newest first. A decision holds in every scan, until the content of either entry changes.";
  return frame("Decisions", about, h(".row", decisionField, pastField, h("button", { onclick }, "Decisions as CSV")), outcome, pages);
}
