// The page's own addresses. They are fragments, so no name in one reaches a proxy's log.

import { changeTag } from "./changes.js";
import { h } from "./dom.js";

/** Without empty values; an array repeats its name. */
export function queryOf(options = {}) {
  const pairs = Object.entries(options).flatMap(([name, values]) =>
    [values].flat().filter((value) => value != null && value !== "").map((value) => [name, value]),
  );
  return pairs.length ? `?${new URLSearchParams(pairs)}` : "";
}

export const address = (parts, options) =>
  `#/${parts.map(encodeURIComponent).join("/")}${queryOf(options)}`;

/** Shows the view at an address, afresh if it is the present one. */
export function go(target) {
  if (new URL(target, location.href).href === location.href) {
    dispatchEvent(new HashChangeEvent("hashchange"));
  } else location.hash = target;
}

export const reference = ({ collection, id }) => `${collection}/${id}`;

export function parseReference(text) {
  const [collection, ...rest] = text.split("/");
  return { collection, id: rest.join("/") };
}

export const entryAddress = ({ collection, id }) => address(["browse", collection, id]);

/** One that has changed has no link, which would lead to another crystal or to none. */
export const entryLink = (entry) => [
  entry.changed ? h("span.id", entry.id) : h("a.id", { href: entryAddress(entry) }, entry.id),
  entry.name && h("span.called", ` ${entry.name}`),
  entry.retracted && h("span.tag.alarming", "retracted"),
  changeTag(entry),
];

export function trail(...steps) {
  const links = steps.map(([text, href]) => h("a", { href }, text));
  return h("nav.trail", { "aria-label": "You are in" }, links);
}
