// Fields and their values, as text.

import { element } from "./dom.js";
import { quiet } from "./parts.js";

/** @typedef {import("./types.js").Field} Field */
/** @typedef {import("./types.js").Row} Row */

export const FAMILIES = { text: "Text", number: "Number", moment: "Date and time", raw: "Bytes" };

/** Controls, and what would hide itself or turn its neighbours around. Joiners are part of ordinary text. */
const INVISIBLE = /((?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}])/u;

/** @param {Field} field */
export function family({ type }) {
  if (["zoned", "packed", "binary", "float", "double"].includes(type)) return "number";
  if (["date", "time", "timestamp"].includes(type)) return "moment";
  return ["hexadecimal", "binary_character"].includes(type) ? "raw" : "text";
}

/**
 * The type as DDS writes it, such as 9P 2.
 * @param {Field} field
 */
export function shortType(field) {
  if (family(field) === "moment") return `${field.letter} ${field.format || ""}`.trim();
  return `${field.length}${field.letter}${family(field) === "number" ? ` ${field.decimals}` : ""}`;
}

/**
 * @param {Row} row
 * @param {Field} field
 */
export const hexOf = (row, field) => row.hex.slice(field.offset * 2, (field.offset + field.size) * 2);

/**
 * @param {string} text
 * @param {number} most characters
 */
export function shortened(text, most) {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most).join("")}…` : text;
}

/** @param {string} character */
function escape(character) {
  const code = (character.codePointAt(0) || 0).toString(16).toUpperCase().padStart(4, "0");
  return element("span", { class: "escape" }, `U+${code}`);
}

/**
 * @param {Row} row
 * @param {Field} field
 * @param {number} most characters
 */
export function shownValue(row, field, most = Infinity) {
  const [value, cause] = [row.values[field.name], row.invalid[field.name]];
  if (cause) return element("span", { class: "danger", title: cause }, shortened(`invalid: ${cause}`, most));
  if (value === null) return quiet(element("i", {}, "null"));
  const pieces = shortened(value || "", most).split(INVISIBLE);
  return element("span", { class: "value" }, pieces.map((piece, at) => (at % 2 ? escape(piece) : piece)));
}
