// The libraries, and the files of one.

import * as api from "../api.js";
import { element } from "../dom.js";
import { counted, fileLink, heading, kindBadge, note, quiet, table, tabs } from "../parts.js";
import { link } from "../route.js";
import { drawRelations } from "./relations.js";

export async function librariesView() {
  const libraries = await api.libraries();
  const list = table("Libraries", libraries, [
    { title: "Library", style: "mono", cell: ({ name }) => element("a", { href: link(["libraries", name]) }, name) },
    { title: "Text", cell: ({ text }) => text },
  ]);
  return [heading("Libraries"), libraries.length ? list : note("No libraries", "You have authority to none.")];
}

/**
 * @param {string} library
 * @param {import("../types.js").FileEntry[]} files
 */
const fileTable = (library, files) => table("Files", files, [
  { title: "File", style: "mono", cell: (file) => fileLink(`${library}/${file.name}`, library) },
  { title: "Kind", cell: (file) => kindBadge(file.kind) },
  { title: "Order", cell: (file) => (file.keyed ? "Key" : "Arrival") },
  // A logical file's count is that of the records under it, whatever it omits.
  { title: "Records", style: "mono right", cell: (file) => file.kind === "physical" && file.records.toLocaleString("en") },
  { title: "Members", style: "mono right", cell: (file) => file.members.length },
  { title: "Rests on", style: "mono", cell: (file) => file.based_on.map((base) => [fileLink(base, library), " "]) },
  { title: "Text", cell: (file) => file.text },
]);

/**
 * @param {string} library
 * @param {string} tab
 */
export async function libraryView(library, tab = "files") {
  if (tab !== "files" && tab !== "relations") return null;
  const files = await api.files(library);
  const addresses = { Files: link(["libraries", library]), Relations: link(["libraries", library, "relations"]) };
  const top = [
    heading(element("span", { class: "mono" }, library), quiet(counted(files.length, "file"))),
    tabs(addresses, tab === "files" ? "Files" : "Relations"),
  ];
  if (!files.length) {
    const option = element("code", {}, "midrange serve --library DIR");
    return [top, note("No files in this library", "Create one with CRTPF, or load a folder of DDS with ", option, ".")];
  }
  return [top, tab === "files" ? fileTable(library, files) : await drawRelations(library)];
}
