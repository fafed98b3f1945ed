// A picture of which logical files rest on which physical ones.

import * as api from "../api.js";
import { element } from "../dom.js";
import { counted, kindBadge, lightTogether, note } from "../parts.js";
import { filePath, link, splitName } from "../route.js";

/** @typedef {import("../types.js").FileEntry} FileEntry */
/** @typedef {{physical: string, logical: string}} Edge */

const SVG = "http://www.w3.org/2000/svg";
const ROW_PIXELS = 58;

/** @param {FileEntry} file */
const qualified = (file) => `${file.library}/${file.name}`;

/**
 * Both columns, in an order that keeps the lines short.
 * @param {string[]} own physical files to show even if nothing rests on them
 * @param {Edge[]} edges
 */
function arrange(own, edges) {
  const physical = [...new Set([...edges.map((edge) => edge.physical), ...own])];
  const logical = [...new Set(edges.map((edge) => edge.logical))].map((name) => {
    const places = edges.filter((edge) => edge.logical === name).map((edge) => physical.indexOf(edge.physical));
    return { name, middle: places.reduce((sum, place) => sum + place) / places.length };
  });
  return { physical, logical: logical.sort((a, b) => a.middle - b.middle).map(({ name }) => name) };
}

/**
 * Each line is drawn with its ends as names, so that it lights up with either.
 * @param {Edge[]} edges
 * @param {{physical: string[], logical: string[]}} columns
 */
function lines(edges, { physical, logical }) {
  const height = Math.max(physical.length, logical.length) * ROW_PIXELS;
  const picture = document.createElementNS(SVG, "svg");
  const frame = { viewBox: `0 0 100 ${height}`, height, preserveAspectRatio: "none", "aria-hidden": true };
  for (const [name, value] of Object.entries(frame)) picture.setAttribute(name, String(value));
  for (const edge of edges) {
    const [left, right] = [physical.indexOf(edge.physical), logical.indexOf(edge.logical)].map((row) => (row + 0.5) * ROW_PIXELS);
    const line = picture.appendChild(document.createElementNS(SVG, "path"));
    line.setAttribute("d", `M0 ${left}C50 ${left} 50 ${right} 100 ${right}`);
    line.setAttribute("data-names", `${edge.logical} ${edge.physical}`);
  }
  return picture;
}

/**
 * @param {string} name
 * @param {FileEntry | undefined} file undefined in a library that the user may not look into
 * @param {Edge[]} edges
 * @param {string} library is left out of labels
 */
function box(name, file, edges, library) {
  /** @param {string} other */
  const label = (other) => (other.startsWith(`${library}/`) ? splitName(other).name : other);
  const ends = edges.map((edge) => [edge.physical, edge.logical]).filter((pair) => pair.includes(name));
  const detail = file && (file.kind === "physical" ? counted(file.records, "record") : `over ${file.based_on.map(label).join(", ")}`);
  const attributes = { href: link(filePath(splitName(name))), "data-names": [name, ...ends.flat()].join(" ") };
  const title = element("code", {}, label(name), " ", file && kindBadge(file.kind));
  const item = element("li", {}, element("a", attributes, title, element("small", {}, detail)));
  item.style.height = `${ROW_PIXELS}px`;
  return item;
}

/**
 * All libraries are asked, since a logical file may rest on a file in another.
 * @param {string} library
 * @param {string} [name] of the one file whose relations are wanted
 */
export async function drawRelations(library, name) {
  const files = await api.allFiles();
  const byName = new Map(files.map((file) => [qualified(file), file]));
  const own = files.filter((file) => file.library === library && file.name === (name || file.name));
  const wanted = new Set(own.map(qualified));
  const logicals = files.filter((file) => [qualified(file), ...file.based_on].some((it) => wanted.has(it)));
  const edges = logicals.flatMap((file) => file.based_on.map((physical) => ({ physical, logical: qualified(file) })));
  if (!edges.length) return note("No logical files", `None rests on ${name || "the files of this library"}. CRTLF makes one.`);

  const columns = arrange(own.filter((file) => file.kind === "physical").map(qualified), edges);
  /** @param {string[]} names */
  const column = (names) => element("ul", { "data-arrows": true }, names.map((it) => box(it, byName.get(it), edges, library)));
  return lightTogether(element("div", { class: "relations" },
    element("h2", {}, "Physical files"), element("span"), element("h2", {}, "Logical files"),
    column(columns.physical), lines(edges, columns), column(columns.logical)));
}
