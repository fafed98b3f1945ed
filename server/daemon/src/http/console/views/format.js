// A file's record formats: bytes, fields, key and selection.

import * as api from "../api.js";
import { drawBytes } from "../bytes.js";
import { element } from "../dom.js";
import { FAMILIES, family, shortType } from "../fields.js";
import { counted, fileLink, lightTogether, quiet, table } from "../parts.js";

/** @typedef {import("../types.js").Description} Description */
/** @typedef {import("../types.js").Format} Format */

/**
 * @param {Format} format
 * @param {string} name of a field
 */
export function keyBadge(format, name) {
  const at = format.keys.findIndex((key) => key && key.field === name);
  const key = format.keys[at];
  const title = key && `Key field ${at + 1}, ${key.descending ? "descending" : "ascending"}`;
  return key && element("span", { class: "badge key", title }, `K${at + 1}${key.descending ? "↓" : ""}`);
}

/** @param {import("../types.js").Field} field */
function keywords(field) {
  const { origin } = field;
  const all = [
    field.varying && "VARLEN",
    field.nullable && "ALWNULL",
    field.alias && `ALIAS(${field.alias})`,
    field.default && `DFT(${field.default})`,
    origin.field && origin.field !== field.name && `RENAME(${origin.field})`,
    origin.concat && `CONCAT(${origin.concat.join(" ")})`,
    origin.substring && `SST(${origin.substring})`,
    ...field.keywords,
  ];
  return all.filter(Boolean).join(" ");
}

/** @param {Format} format */
const fieldTable = (format) => table(`Fields of ${format.name}`, format.fields, [
  { title: "Field", style: "mono", cell: (it) => [element("span", { class: `swatch family-${family(it)}` }, it.name), " ", keyBadge(format, it.name)] },
  { title: "Type", style: "mono", cell: (it) => [shortType(it), " ", quiet(it.type.replace("_", " "))] },
  { title: "From", style: "mono right", cell: (it) => it.offset + 1 },
  { title: "To", style: "mono right", cell: (it) => it.offset + it.size },
  { title: "Bytes", style: "mono right", cell: (it) => it.size },
  { title: "CCSID", style: "mono right", cell: (it) => family(it) === "text" && it.ccsid },
  { title: "Text", cell: (it) => it.text || it.headings.join(" ") },
  { title: "Keywords", style: "mono wraps", cell: keywords },
], (field) => ({ "data-names": field.name }));

/**
 * @param {Description} file
 * @param {Format} format
 */
function facts(file, format) {
  const keys = format.keys.map((key) => (key ? `${key.field}${key.descending ? " DESCEND" : ""}` : "*NONE"));
  /** @type {[string, import("../dom.js").Content][]} */
  const all = [
    ["Key", keys.join(", ") || "None: arrival order"],
    ["Equal keys", keys.length > 0 && file.duplicates !== "unspecified" && file.duplicates.toUpperCase().replace(/_/g, " ")],
    ["Rests on", format.based_on.length > 0 && format.based_on.map((base) => [fileLink(base), " "])],
  ];
  for (const { from, to, fields } of format.joins) {
    const equalities = fields.map(([left, right]) => `${format.based_on[from]}.${left} = ${format.based_on[to]}.${right}`);
    all.push(["Join", equalities.join(" and ")]);
  }
  for (const { action, conditions } of format.selection) {
    const tests = conditions.map(({ field, test, operands }) => [field, test, ...operands].join(" "));
    all.push([action === "select" ? "Select" : "Omit", tests.join(" and ") || "ALL"]);
  }
  all.push(["Level", format.level_id], ["Journal", file.journal]);
  const pairs = all.filter(([, value]) => value);
  return element("dl", { class: "facts" }, pairs.map(([name, value]) => [element("dt", {}, name), element("dd", {}, element("code", {}, value))]));
}

/**
 * A format can be drawn for a user who may not read the file, or while it is locked.
 * @param {Description} file
 * @param {Format} format
 */
async function firstRecord(file, format) {
  if (!file.members.length) return undefined;
  const page = await api.records(file, new URLSearchParams({ format: format.name, limit: "1" })).catch(() => null);
  return page ? page.records.find((record) => !record.error) : undefined;
}

/**
 * @param {Description} file
 * @param {Format} format
 */
async function drawFormat(file, format) {
  const sample = await firstRecord(file, format);
  const summary = [format.text, counted(format.length, "byte"), sample && `filled with record ${sample.number}`];
  const present = Object.entries(FAMILIES).filter(([name]) => format.fields.some((field) => family(field) === name));
  const legend = present.map(([name, label]) => element("span", { class: `quiet swatch family-${name}` }, label));
  const top = element("div", { class: "bar" },
    element("h2", { class: "mono" }, format.name),
    quiet(summary.filter(Boolean).join(" · ")),
    element("span", { class: "bar end" }, legend));
  return lightTogether(element("section", {}, top, drawBytes(format, sample), fieldTable(format), facts(file, format)));
}

/** @param {Description} file */
export const drawFormats = (file) => Promise.all(file.formats.map((format) => drawFormat(file, format)));
