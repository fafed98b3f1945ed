// A page of a file's records.

import { byId, element, fill } from "../dom.js";
import { family, hexOf, shortType, shortened, shownValue } from "../fields.js";
import { counted, failure, note, quiet, table } from "../parts.js";
import { filePath, here, link } from "../route.js";
import { keyBadge } from "./format.js";
import { inspect } from "./inspector.js";
import { contains, loadPage, pager } from "./paging.js";
import { toolbar } from "./toolbar.js";

/** @typedef {import("../types.js").Description} Description */
/** @typedef {import("../types.js").Format} Format */
/** @typedef {import("../types.js").Row} Row */
/** @typedef {import("../parts.js").Column<Row>} Column */

const CELL_CHARACTERS = 80;

/**
 * One column for each field name, which formats share.
 * @param {Format[]} formats
 * @param {URLSearchParams} query
 * @returns {Column[]}
 */
function fieldColumns(formats, query) {
  const text = query.get("find");
  /** @type {Map<string, Column>} */
  const columns = new Map();
  const fields = new Map(formats.flatMap((format) => format.fields.map((field) => [`${format.name} ${field.name}`, field])));
  /** @type {(name: string) => Column["cell"]} */
  const cellOf = (name) => (row) => {
    const field = fields.get(`${row.format} ${name}`);
    if (!field || row.error) return null;
    const value = shownValue(row, field, CELL_CHARACTERS);
    return [
      text && contains(row.values[name], text) ? element("mark", {}, value) : value,
      query.has("hex") && element("small", {}, shortened(hexOf(row, field), CELL_CHARACTERS)),
    ];
  };
  for (const format of formats) {
    for (const field of format.fields.filter(({ name }) => !columns.has(name))) {
      columns.set(field.name, {
        title: [field.name, " ", keyBadge(format, field.name), element("small", {}, shortType(field))],
        style: family(field) === "number" ? "mono right" : "mono",
        cell: cellOf(field.name),
      });
    }
  }
  return [...columns.values()];
}

/**
 * The table, and under it the chosen record.
 * @param {Description} file
 * @param {Row[]} rows
 * @param {URLSearchParams} query
 */
function rowsAndInspector(file, rows, query) {
  const formats = file.formats.filter(({ name }) => name === (query.get("format") || name).toUpperCase());
  /** @type {Column[]} */
  const columns = [
    { title: "#", style: "mono right", cell: (row, at) => element("button", { id: `row-${at}`, "aria-label": `Inspect record ${row.number}` }, row.number) },
    ...fieldColumns(formats, query),
    { title: "", cell: (row) => row.error && element("span", { class: "danger" }, row.error) },
  ];
  if (formats.length > 1) columns.splice(1, 0, { title: "Format", style: "mono", cell: (row) => quiet(row.format) });

  const inspector = element("section", { id: "inspector", "aria-label": "The chosen record" });
  const list = table("Records", rows, columns, (_, at) => ({
    click: () => choose(at),
    focusin: () => inspector.hidden || choose(at),
  }));
  list.classList.add("records");

  /** @param {number} at a row of the page, or -1 for none */
  function show(at) {
    const row = rows[at];
    const format = row && formats.find(({ name }) => name === row.format);
    const close = () => {
      byId(`row-${at}`).focus();
      choose(-1);
    };
    list.querySelectorAll("tbody tr").forEach((line, index) => line.classList.toggle("chosen", index === at));
    inspector.hidden = !format;
    fill(inspector, format && inspect(format, row, close));
  }

  /** @param {number} at */
  function choose(at) {
    show(at);
    history.replaceState(null, "", here({ row: at < 0 ? null : at + 1 }));
    if (at >= 0) byId(`row-${at}`).scrollIntoView({ block: "nearest" });
  }

  show(Number(query.get("row")) - 1);
  return { list, inspector };
}

/**
 * @param {import("./paging.js").Page} page
 * @param {URLSearchParams} query
 */
function whyEmpty({ next }, query) {
  if (query.get("find")) return note("No record contains that text", next ? "Not so far, that is. Next searches on." : "Every field was searched, in any case of letters.");
  if (query.has("key")) return note("No record at or after that key", "Keys compare as the file orders them: in EBCDIC, lower case comes first and digits last.");
  if (query.has("number")) return note("No record has that number", "It was deleted, or lies past the end.");
  if (query.has("after") || query.has("before")) return note("No more records", "The file has changed since this link was made.");
  return note("No records", "Write some from a program, or load them with ", element("code", {}, "midrange import"), ".");
}

/**
 * @param {Description} file
 * @param {URLSearchParams} query
 */
export async function drawRecords(file, query) {
  if (!file.members.length) return note("This file has no member", `Add one with ${file.kind === "physical" ? "ADDPFM" : "ADDLFM"}.`);
  let page;
  try {
    page = await loadPage(file, query);
  } catch (error) {
    return [toolbar(file, query), failure(error, element("a", { href: link(filePath(file)) }, "Start from the first record"))];
  }
  const searched = page.searched === undefined ? "" : ` found among ${page.searched.toLocaleString("en")}`;
  const foot = element("div", { class: "bar" }, quiet(counted(page.records.length, "record"), searched || " on this page"), pager(page, query));
  if (!page.records.length) return [toolbar(file, query), whyEmpty(page, query), foot];
  const { list, inspector } = rowsAndInspector(file, page.records, query);
  return [toolbar(file, query), list, foot, inspector];
}
