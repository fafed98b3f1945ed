// One file: its heading, and the tab in view.

import * as api from "../api.js";
import { element } from "../dom.js";
import { counted, heading, kindBadge, quiet, tabs } from "../parts.js";
import { filePath, link } from "../route.js";
import { drawFormats } from "./format.js";
import { drawRecords } from "./records.js";
import { drawRelations } from "./relations.js";

/**
 * @param {string} library
 * @param {string} name
 * @param {string | undefined} tab
 * @param {URLSearchParams} query
 */
export async function fileView(library, name, tab, query) {
  const file = await api.describe(library, name);
  const path = filePath(file);
  const views = [
    { label: "Records", rest: [], draw: () => drawRecords(file, query) },
    { label: "Format", rest: ["format"], draw: () => drawFormats(file) },
    { label: "Relations", rest: ["relations"], draw: () => drawRelations(file.library, file.name) },
  ];
  const view = views.find(({ rest }) => rest[0] === tab);
  if (!view) return null;

  const up = element("a", { href: link(["libraries", file.library]) }, file.library);
  const total = file.members.reduce((sum, member) => sum + member.records, 0);
  const facts = [file.text, file.kind === "physical" && counted(total, "record")].filter(Boolean);
  const addresses = Object.fromEntries(views.map(({ label, rest }) => [label, link([...path, ...rest])]));
  return [
    heading(element("span", { class: "mono" }, up, quiet("/"), file.name), kindBadge(file.kind), quiet(facts.join(" · "))),
    tabs(addresses, view.label),
    await view.draw(),
  ];
}
