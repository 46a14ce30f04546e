// What the maps share: the choice of colour, a node's card, the list of nodes.

import { changeTag } from "../page/changes.js";
import { field, select } from "../page/controls.js";
import { facts, fill, h } from "../page/dom.js";
import { recalled, remember } from "../page/place.js";
import { pagedTable } from "../page/tables.js";
import { formula } from "../page/text.js";
import { colouring, valueText } from "./colours.js";

export const entryAt = (nodes, n) => ({ collection: nodes.collection[n], id: nodes.id[n], formula: nodes.formula[n], name: nodes.name?.[n], changed: nodes.changed?.[n] });

/** A link where the host has a page for the entry, as a file on its own has not. */
export function named(entry, host) {
  const href = host.entryAddress?.(entry);
  return [href ? h("a.id", { href }, entry.id) : h("span.id", entry.id), entry.name && ` ${entry.name}`, changeTag(entry)];
}

export function comparison(one, other, host, text = "Compare") {
  const href = host.compareAddress?.(one, other);
  return href && h("a", { href, "aria-label": `Compare ${one.id} with ${other.id}` }, text);
}

/** Its `current` is the colouring. The user's own properties come first, after `plain`: a colouring of the map's own. */
export function colourChoice(nodes, host, changed, plain) {
  const columns = d3.sort(nodes.values, ({ source }) => source !== "property");
  if (new Set(nodes.collection).size > 1) {
    columns.push({ name: "collection", label: "Collection", type: "text", values: nodes.collection });
  }
  if (plain) columns.unshift(plain.column);
  const first = Math.max(0, columns.findIndex(({ name }) => name === host.colour));
  const key = h("div");
  const take = (column) => fill(key, (choice.current = column === plain?.column ? plain : colouring(column)).key);
  const onchange = ({ target }) => {
    take(columns[target.value]);
    host.coloured?.(columns[target.value].name);
    changed();
  };
  const list = select("colour", columns.map(({ label }, n) => [n, label]), first, onchange);
  const choice = h(".stack", field("Colour by", list), key);
  take(columns[first]);
  return choice;
}

export function nodeTip(nodes, n, { column }) {
  return [h("strong.id", nodes.id[n]), h("div", nodes.name?.[n], " ", formula(nodes.formula[n])), h(".quiet", `${column.label}: ${valueText(column.values[n])}`)];
}

export function nodeCard(nodes, n, host, { column: shown }) {
  const values = nodes.values.filter((column) => column === shown || column.source === "property");
  return [
    h("h3", named(entryAt(nodes, n), host)),
    facts([["Formula", formula(nodes.formula[n])], ["Collection", nodes.collection[n]], ...values.map(({ label, values }) => [label, valueText(values[n])])]),
  ];
}

export const pickButton = (nodes, n, pick) => h("button.link.id", { type: "button", onclick: () => pick(n) }, nodes.id[n]);

/** Every node, to find by id or formula and to pick. `refresh` follows a change of colour. */
export function nodeList(nodes, order, colours, moreColumns, pick) {
  const place = h("div");
  const refresh = () => {
    const { label, values, type } = colours.current.column;
    const wanted = filter.value.trim().toLowerCase();
    const fits = order.filter((n) => `${nodes.id[n]} ${nodes.formula[n]} ${nodes.name?.[n] ?? ""}`.toLowerCase().includes(wanted));
    const sign = Number(sorting.value);
    const byValue = (a, b) => (values[a] === null) - (values[b] === null) || sign * d3.ascending(values[a], values[b]);
    const columns = [
      ["Entry", (n) => pickButton(nodes, n, pick)],
      ["Formula", (n) => formula(nodes.formula[n]), "wide"],
      [label, (n) => valueText(values[n]), type === "number" ? "number" : null],
      ...moreColumns,
    ];
    const none = h("p.note", { role: "status" }, "No entry on the map has that in its id or formula.");
    fill(place, fits.length ? pagedTable("Entries on the map", columns, sign ? fits.sort(byValue) : fits, 10, "page") : none);
  };
  const changed = () => {
    remember({ find: filter.value, order: Number(sorting.value) || null, page: null });
    refresh();
  };
  const filter = h("input", { type: "search", value: recalled("find"), oninput: changed });
  const sorting = select("sorting", [[0, "As listed"], [1, "Lowest value first"], [-1, "Highest value first"]], Number(recalled("order")), changed);
  refresh();
  const element = h("section", h("h2", "Entries"), h(".row", field("Find by id or formula", filter), field("Order", sorting)), place);
  return { element, refresh };
}

/** The panel that tells of what was picked. It takes the focus when a key did the picking. */
export function pickedPanel(hint) {
  const panel = h(".picked", { tabindex: -1, role: "region", "aria-label": "Selection", "aria-live": "polite" }, h("p.quiet", hint));
  panel.show = (content, takeFocus) => {
    fill(panel, content);
    if (takeFocus) panel.focus({ preventScroll: true });
  };
  return panel;
}

export const mapFrame = (map, caption, ...side) =>
  h(".map", h("figure", map.element, h(".beneath", h("figcaption", caption), map.buttons)), h(".stack", side));
