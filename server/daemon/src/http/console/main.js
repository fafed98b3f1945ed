// Starts the console, and shows the view that the address names.

import * as api from "./api.js";
import { byId, element, fill } from "./dom.js";
import { startKeyboard } from "./keyboard.js";
import { failure, note, tabLinks } from "./parts.js";
import { startReset } from "./reset.js";
import { currentRoute } from "./route.js";
import { startTheme } from "./theme.js";
import { loadTree, startTree } from "./tree.js";
import { fileView } from "./views/file.js";
import { jobsView } from "./views/jobs.js";
import { librariesView, libraryView } from "./views/libraries.js";
import { requestsView } from "./views/requests.js";

const SECTIONS = { Libraries: "#/libraries", Jobs: "#/jobs", Requests: "#/requests" };

let latestShow = 0;
let shownPath = "";

/**
 * @param {import("./route.js").Route} route
 * @returns {Promise<?import("./dom.js").Content>} null if there is no such view
 */
async function viewOf({ path, query }) {
  const [section = "libraries", library, part, file, tab] = path;
  if (section === "jobs" && !library) return jobsView();
  if (section === "requests" && !library) return requestsView(query);
  if (section !== "libraries") return null;
  if (!library) return librariesView();
  return part === "files" && file ? fileView(library, file, tab, query) : libraryView(library.toUpperCase(), part);
}

async function showSystem() {
  const { user, version, controls } = await api.system();
  const off = !controls && element("span", { class: "badge warning" }, "test controls off");
  fill(byId("who"), off, ` ${user} · ${version}`);
}

async function show() {
  const turn = ++latestShow;
  const [route, view] = [currentRoute(), byId("view")];
  const home = element("a", { href: SECTIONS.Libraries }, "See the libraries");
  view.setAttribute("aria-busy", "true");
  const [content] = await Promise.all([
    viewOf(route).catch((error) => failure(error, home)),
    loadTree(),
    showSystem().catch(() => fill(byId("who"))),
  ]);
  if (turn !== latestShow) return;

  const section = Object.keys(SECTIONS).find((it) => it.toLowerCase() === (route.path[0] || "libraries"));
  fill(byId("sections"), tabLinks(SECTIONS, section || ""));
  fill(view, content || note("There is no such page", home));
  const title = view.querySelector("h1");
  document.title = title ? `${title.textContent} · midrange` : "midrange";
  if (shownPath !== String(route.path)) view.scrollTop = 0;
  shownPath = String(route.path);
  const chosen = view.querySelector(".chosen");
  if (chosen) chosen.scrollIntoView({ block: "nearest" });
  view.dataset.address = location.hash;
  view.setAttribute("aria-busy", "false");
}

startTheme();
startKeyboard();
startTree();
startReset();
window.addEventListener("hashchange", show);
show();
