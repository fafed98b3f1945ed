// One record in full: its bytes, and every value uncut.

import { drawBytes } from "../bytes.js";
import { element } from "../dom.js";
import { hexOf, shortType, shownValue } from "../fields.js";
import { counted, lightTogether, note, quiet, table } from "../parts.js";

/**
 * @param {import("../types.js").Format} format
 * @param {import("../types.js").Row} row
 * @param {() => void} close
 */
export function inspect(format, row, close) {
  const top = element("div", { class: "bar" },
    element("h2", {}, `Record ${row.number}`),
    quiet(`${format.name} · ${counted(format.length, "byte")}`),
    element("button", { id: "close", class: "end", "aria-keyshortcuts": "Escape", click: close }, "Close"));
  if (row.error) return [top, note("This record cannot be read through this file", row.error)];
  const values = table("Values", format.fields, [
    { title: "Field", style: "mono", cell: (field) => field.name },
    { title: "Type", style: "mono", cell: shortType },
    { title: "Value", style: "mono", cell: (field) => shownValue(row, field) },
    { title: "Hex", style: "mono", cell: (field) => quiet(hexOf(row, field).replace(/.{8}(?=.)/g, "$& ")) },
  ], (field) => ({ "data-names": field.name }));
  return [top, lightTogether(element("div", { class: "stack" }, drawBytes(format, row), values))];
}
