// Tables, in pages when they are long.

import { fill, h } from "./dom.js";
import { recalledIndex, rememberIndex } from "./place.js";
import { count } from "./text.js";
import { inPageWords } from "./wording.js";

/** A column is [title, cell of a row, class]. "wide" ones are dropped on a narrow screen. */
export function table(label, columns, rows) {
  const head = columns.map(([title, , kind]) =>
    h("th", { scope: "col", class: kind }, title || h("span.unseen", "Action")),
  );
  const body = rows.map((row) =>
    h("tr", columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row)))),
  );
  const element = h("table", { "aria-label": label }, h("thead", h("tr", head)), h("tbody", body));
  return h(".scroll", element);
}

/** Previous and Next, which stay in place, and so keep the focus, as the pages turn. */
export function pager(turn) {
  const button = (text, step) => {
    const onclick = () => element.ariaDisabled !== "true" && turn(step);
    const element = h("button", { type: "button", onclick }, text);
    return element;
  };
  const [back, on, where] = [button("Previous", -1), button("Next", 1), h("span", { role: "status" })];
  const element = h(".pager", { hidden: true }, where, back, on);
  element.show = (start, shown, more, total) => {
    where.textContent = `${count(start + 1)}–${count(start + shown)}${total ? ` of ${count(total)}` : ""}`;
    back.ariaDisabled = !start;
    on.ariaDisabled = !more;
    element.hidden = !start && !more;
  };
  return element;
}

/** With a `name`, the address keeps the page. */
export function pagedTable(label, columns, rows, size = 25, name = null) {
  let start = name ? size * Math.max(0, Math.min(recalledIndex(name), Math.ceil(rows.length / size) - 1)) : 0;
  const place = h("div");
  const turn = (step) => {
    start += step * size;
    if (name && step) rememberIndex(name, start / size);
    const shown = rows.slice(start, start + size);
    // A list that is cut short on paper prints its first rows, whichever page is on show.
    fill(place, start > 0 && h(".first-page", table(label, columns, rows.slice(0, size))), table(label, columns, shown));
    pages.show(start, shown.length, start + size < rows.length, rows.length);
  };
  const pages = pager(turn);
  turn(0);
  return h("div", place, pages);
}

export const FAILURE_COLUMNS = [
  ["File", ({ file, block }) => [h("span.id", file), block && h("small", `block ${block}`)], "source"],
  ["Reason", (failure) => inPageWords(failure.reason)],
];

export const failureTable = (failures) => pagedTable("Failures", FAILURE_COLUMNS, failures, 10);
