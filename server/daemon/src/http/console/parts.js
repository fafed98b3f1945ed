// The parts that views are put together from.

import { element } from "./dom.js";
import { filePath, link, reload, splitName } from "./route.js";

/** @typedef {import("./dom.js").Content} Content */

/**
 * @template T
 * @typedef {{title: Content, cell: (item: T, index: number) => Content, style?: string}} Column
 */

const KINDS = { physical: "PF", logical: "LF", join: "JOIN" };

/** @param {import("./types.js").Kind} kind */
export const kindBadge = (kind) => element("span", { class: `badge ${kind}`, title: `${kind} file` }, KINDS[kind]);

/** @param {Content[]} content */
export const quiet = (...content) => element("span", { class: "quiet" }, ...content);

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @param {Content} title
 * @param {Content[]} beside
 */
export const heading = (title, ...beside) => element("div", { class: "bar" }, element("h1", {}, title), ...beside);

/**
 * @param {string} title
 * @param {Content[]} advice
 */
export const note = (title, ...advice) =>
  element("div", { class: "note" }, element("h2", {}, title), element("p", {}, ...advice));

/** @param {unknown} error */
export const causeOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * @param {unknown} error
 * @param {Content[]} waysOut
 */
export function failure(error, ...waysOut) {
  const shown = note("This cannot be shown", causeOf(error));
  const retry = element("button", { id: "retry", click: reload }, "Try again");
  shown.setAttribute("role", "alert");
  shown.append(element("div", { class: "bar" }, retry, ...waysOut));
  return shown;
}

/**
 * @param {Record<string, string>} addresses by label
 * @param {string} current a label
 */
export const tabLinks = (addresses, current) =>
  Object.entries(addresses).map(([label, href]) =>
    element("a", { href, "aria-current": label === current && "page" }, label));

/** @type {(...given: Parameters<typeof tabLinks>) => HTMLElement} */
export const tabs = (addresses, current) =>
  element("nav", { class: "tabs", "aria-label": "Views" }, tabLinks(addresses, current));

/**
 * @param {string} qualified
 * @param {string} [library] is left out of the label
 */
export function fileLink(qualified, library) {
  const file = splitName(qualified);
  // Only its own job can look into a QTEMP.
  if (file.library === "QTEMP") return qualified;
  return element("a", { href: link(filePath(file)) }, file.library === library ? file.name : qualified);
}

/**
 * @param {string} id
 * @param {string} label
 * @param {string[][]} choices each a value and its label
 * @param {string} value
 * @param {(value: string) => void} choose
 */
export function chooser(id, label, choices, value, choose) {
  const options = choices.map(([own, text]) => element("option", { value: own, selected: own === value }, text));
  const select = element("select", { id }, options);
  select.addEventListener("change", () => choose(select.value));
  return element("label", {}, label, select);
}

/**
 * @template T
 * @param {string} label
 * @param {T[]} items
 * @param {Column<T>[]} columns
 * @param {(item: T, index: number) => import("./dom.js").Attributes} rowAttributes
 */
export function table(label, items, columns, rowAttributes = () => ({})) {
  const titles = columns.map((column) => element("th", { scope: "col", class: column.style }, column.title));
  const rows = items.map((item, index) => {
    const cells = columns.map((column) => element("td", { class: column.style }, column.cell(item, index)));
    return element("tr", rowAttributes(item, index), cells);
  });
  const id = label.toLowerCase().replace(/ /g, "-");
  const head = element("thead", {}, element("tr", {}, titles));
  const frame = { id, class: "scroll", role: "region", "aria-label": label, tabindex: 0, "data-arrows": true };
  return element("div", frame, element("table", {}, head, element("tbody", {}, rows)));
}

/**
 * While the pointer or the focus is on an element with `data-names`, lights all that have its first name.
 * @param {HTMLElement} container
 */
export function lightTogether(container) {
  /** @param {Element} named */
  const names = (named) => (named.getAttribute("data-names") || "").split(" ");
  /** @param {?EventTarget} target */
  const light = (target) => {
    const source = target instanceof Element && target.closest("[data-names]");
    for (const other of container.querySelectorAll("[data-names]")) {
      other.classList.toggle("lit", source ? names(other).includes(names(source)[0]) : false);
    }
  };
  for (const type of ["pointerover", "focusin"]) container.addEventListener(type, (event) => light(event.target));
  for (const type of ["pointerleave", "focusout"]) container.addEventListener(type, () => light(null));
  return container;
}
