// Fetching the page of records that an address names, and the links to its neighbours.

import * as api from "../api.js";
import { element } from "../dom.js";
import { changed, go, here } from "../route.js";

/** @typedef {import("../types.js").Page & {searched?: number}} Page */

const PAGE_RECORDS = 50;
const SEARCH_STEP = 250;
/** A search stops after this many records, and offers to go on. */
const SEARCH_RECORDS = 10000;

/** Changes to an address that lead back to the first record. */
export const FROM_START = { key: null, number: null, after: null, before: null, last: null, row: null };

/**
 * @param {?string} value
 * @param {string} text
 */
export const contains = (value, text) => (value || "").toLowerCase().includes(text.toLowerCase());

/**
 * @param {import("../types.js").Description} file
 * @param {URLSearchParams} query
 * @returns {Promise<Page>}
 */
export async function loadPage(file, query) {
  const passed = ["member", "format", "order", "key", "number", "after", "before", "last"];
  const asked = new URLSearchParams([...query].filter(([name]) => passed.includes(name)));
  const text = query.get("find");
  if (!text) return api.records(file, changed(asked, { limit: PAGE_RECORDS }));

  const found = [];
  let [searched, next] = [0, query.get("after")];
  do {
    const page = await api.records(file, changed(asked, { ...FROM_START, after: next, limit: SEARCH_STEP }));
    found.push(...page.records.filter((row) => Object.values(row.values).some((value) => contains(value, text))));
    searched += page.records.length;
    next = page.next;
  } while (next && found.length < PAGE_RECORDS && searched < SEARCH_RECORDS);
  return { records: found, previous: null, next, searched };
}

/**
 * @param {string} label
 * @param {?import("../route.js").Changes} place null if there is nothing in that direction
 * @param {string} [shortcut]
 */
function pageButton(label, place, shortcut) {
  const click = () => place && go(here({ ...FROM_START, ...place }));
  return element("button", { id: label.toLowerCase(), disabled: !place, "aria-keyshortcuts": shortcut, click }, label);
}

/**
 * @param {Page} page
 * @param {URLSearchParams} query
 */
export function pager({ previous, next, records, searched }, query) {
  const isPlaced = Object.keys(FROM_START).some((name) => name !== "row" && query.has(name));
  const isSearch = searched !== undefined;
  const isAdrift = isPlaced && (isSearch || !records.length);
  return element("nav", { class: "bar end", "aria-label": "Pages" },
    pageButton("First", previous || isAdrift ? {} : null),
    !isSearch && pageButton("Previous", previous ? { before: previous } : null, "p"),
    pageButton("Next", next ? { after: next } : null, "n"),
    !isSearch && pageButton("Last", next || isAdrift ? { last: "true" } : null));
}
