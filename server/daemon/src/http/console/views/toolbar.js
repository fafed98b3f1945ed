// What chooses the records in view: member, format, order, position and text.

import { element } from "../dom.js";
import { chooser } from "../parts.js";
import { go, here } from "../route.js";
import { FROM_START } from "./paging.js";

/** @typedef {import("../types.js").Description} Description */

/**
 * The fields that a search may give, by the server's rule: those of the first format that has enough.
 * @param {Description} file
 * @param {URLSearchParams} query
 */
function keyNames(file, query) {
  const formats = file.formats.filter(({ name }) => name === (query.get("format") || name));
  const keys = formats.map((format) => format.keys.flatMap((key) => (key ? key.field : [])));
  return keys.reduce((longest, names) => (names.length > longest.length ? names : longest), []);
}

/**
 * @param {string} label
 * @param {HTMLInputElement[]} inputs
 * @param {string} action
 * @param {(values: string[]) => import("../route.js").Changes} changes
 */
function searchForm(label, inputs, action, changes) {
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    const values = inputs.map((input) => input.value);
    while (values.length && !values[values.length - 1]) values.pop();
    go(here({ ...FROM_START, find: null, ...changes(values) }));
  };
  const [first, ...others] = inputs;
  return element("form", { class: "bar", role: "search", "aria-label": label, submit },
    element("label", {}, label, first), others, element("button", { id: `${first.id}-submit` }, action));
}

/**
 * @param {string} id
 * @param {string} name
 * @param {?string} value
 */
const input = (id, name, value) =>
  element("input", { id, value, placeholder: name, "aria-label": name, autocomplete: "off", spellcheck: "false" });

/**
 * @param {Description} file
 * @param {URLSearchParams} query
 */
export function toolbar(file, query) {
  /** @type {(name: string, label: string, choices: string[][]) => HTMLElement} */
  const choice = (name, label, choices) =>
    chooser(name, label, choices, query.get(name) || "", (value) => go(here({ ...FROM_START, [name]: value })));
  const keys = keyNames(file, query);
  const byKey = keys.length > 0 && query.get("order") !== "arrival";
  const places = byKey
    ? keys.map((name, at) => input(`key-${at}`, name, query.getAll("key")[at]))
    : [input("number", "Number", query.get("number"))];
  places[0].setAttribute("aria-keyshortcuts", "s");

  const showsHex = query.has("hex");
  const toggleHex = () => go(here({ hex: showsHex ? null : "on" }));
  const hasOneBase = file.formats.length === 1 && file.formats[0].based_on.length <= 1;
  return element("div", { class: "bar toolbar" },
    file.members.length > 1 && choice("member", "Member", file.members.map(({ name }) => [name, name])),
    file.formats.length > 1 && choice("format", "Format", [["", "All"], ...file.formats.map(({ name }) => [name, name])]),
    keys.length > 0 && hasOneBase && choice("order", "Order", [["", "Key"], ["arrival", "Arrival"]]),
    searchForm(byKey ? "From key" : "From record", places, "Go", (values) => ({ [byKey ? "key" : "number"]: values })),
    searchForm("Containing", [input("find", "Text", query.get("find"))], "Find", (values) => ({ find: values })),
    element("button", { id: "hex", class: "end", "aria-pressed": String(showsHex), "aria-keyshortcuts": "x", click: toggleHex }, "Hex"));
}
