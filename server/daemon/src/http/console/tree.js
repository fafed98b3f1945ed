// The libraries at the side, with the files of the one in view.

import * as api from "./api.js";
import { byId, element, fill } from "./dom.js";
import { kindBadge } from "./parts.js";
import { currentRoute, filePath, link } from "./route.js";

/** @typedef {import("./types.js").FileEntry} FileEntry */

const filter = /** @type {HTMLInputElement} */ (byId("filter"));

/** @type {import("./types.js").Library[]} */
let libraries = [];
/** @type {FileEntry[]} */
let filesInView = [];
/** @type {?Promise<FileEntry[]>} Fetched once a filter needs them. */
let everyFile = null;
let latestLoad = 0;

function inView() {
  const [section, library, , file] = currentRoute().path.map((segment) => segment.toUpperCase());
  return section === "LIBRARIES" ? { library, file } : {};
}

/** @param {FileEntry[]} files */
function draw(files) {
  const wanted = filter.value.trim().toUpperCase();
  const current = inView();
  /** @param {FileEntry} file */
  const leaf = (file) => {
    const isCurrent = file.library === current.library && file.name === current.file;
    const attributes = { href: link(filePath(file)), "aria-current": isCurrent && "page" };
    return element("li", {}, element("a", attributes, file.name, kindBadge(file.kind)));
  };
  const branches = libraries.flatMap(({ name }) => {
    const own = files.filter((file) => file.library === name && `${name}/${file.name}`.includes(wanted));
    if (!own.length && !name.includes(wanted)) return [];
    const attributes = { href: link(["libraries", name]), "aria-current": name === current.library && !current.file && "page" };
    return element("li", {}, element("a", attributes, name), own.length > 0 && element("ul", {}, own.map(leaf)));
  });
  const nothing = wanted && element("p", { class: "quiet" }, "No name matches.");
  fill(byId("tree"), branches.length ? element("ul", {}, branches) : nothing);
}

async function applyFilter() {
  if (filter.value.trim() && !everyFile) everyFile = api.allFiles().catch(() => []);
  const all = await everyFile;
  draw(filter.value.trim() && all ? all : filesInView);
}

/** What fails here fails in the view too, which says why. */
export async function loadTree() {
  const load = ++latestLoad;
  const { library } = inView();
  const loaded = await Promise.all([
    api.libraries().catch(() => libraries),
    library ? api.files(library).catch(() => []) : filesInView,
  ]);
  if (load !== latestLoad) return;
  [libraries, filesInView] = loaded;
  everyFile = null;
  await applyFilter();
}

export function startTree() {
  // In a narrow window the tree covers the view for as long as it has the focus.
  byId("tree").addEventListener("click", () => {
    if (getComputedStyle(byId("tree")).position === "absolute") byId("view").focus();
  });
  filter.addEventListener("input", applyFilter);
  filter.addEventListener("keydown", async ({ key }) => {
    if (key !== "Enter" && key !== "ArrowDown") return;
    await applyFilter();
    const tree = byId("tree");
    const first = (key === "Enter" && tree.querySelector("ul ul a")) || tree.querySelector("a");
    if (!(first instanceof HTMLElement)) return;
    first.focus();
    if (key === "Enter") first.click();
  });
}
