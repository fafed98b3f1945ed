// A record format drawn as its bytes.

import { element } from "./dom.js";
import { family, hexOf, shortType } from "./fields.js";
import { counted } from "./parts.js";

/** @typedef {import("./types.js").Field} Field */
/** @typedef {import("./types.js").Row} Row */

/** Rows of one field that are drawn before the rest are folded. */
const UNFOLDED_ROWS = 3;
/** Of the window's width, margins included. */
const PIXELS_PER_BYTE = 34;

/**
 * The part of a field that lies in one row.
 * @param {Field} field
 * @param {number} start of the row
 * @param {number} columns
 * @param {Row} [record]
 */
function run(field, start, columns, record) {
  const from = Math.max(start - field.offset, 0);
  const to = Math.min(start + columns - field.offset, field.size);
  const hex = record ? hexOf(record, field) : "";
  const cells = Array.from({ length: to - from }, (_, index) => {
    const at = from + index;
    return element("span", { class: field.varying && at < 2 && "prefix" }, hex.slice(at * 2, at * 2 + 2) || "·");
  });
  const attributes = {
    class: `run family-${family(field)}${from ? "" : " starts"}`,
    title: `${field.name} ${shortType(field)}, bytes ${field.offset + 1} to ${field.offset + field.size}`,
    "data-names": field.name,
  };
  const drawn = element("div", attributes, element("b", {}, field.name), element("div", { class: "cells" }, cells));
  drawn.style.gridColumn = `span ${to - from}`;
  return drawn;
}

/**
 * @param {import("./types.js").Format} format
 * @param {Row} [record] whose bytes fill the cells
 */
export function drawBytes(format, record) {
  const columns = [32, 16].find((count) => count * PIXELS_PER_BYTE <= window.innerWidth) || 8;
  const rows = [];
  for (let start = 0; start < format.length;) {
    const fields = format.fields.filter((it) => it.offset < start + columns && it.offset + it.size > start);
    const [first] = fields;
    const wholeRowsLeft = Math.floor((first.offset + first.size - start) / columns);
    const folds = start - first.offset >= UNFOLDED_ROWS * columns && wholeRowsLeft > 1;
    const length = folds ? wholeRowsLeft * columns : columns;
    const content = folds
      ? element("span", { class: "fold" }, `${counted(length, "more byte")} of ${first.name}`)
      : fields.map((field) => run(field, start, columns, record));
    rows.push(element("div", { class: "byte-row" }, element("span", { class: "position" }, start + 1), content));
    start += length;
  }
  const label = `The ${counted(format.length, "byte")} of ${format.name}; the table below lists them by field`;
  const picture = element("div", { class: "bytes", role: "img", "aria-label": label }, rows);
  picture.style.setProperty("--columns", String(columns));
  return picture;
}
