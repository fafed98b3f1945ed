// The latest requests of programs, newest first.

import * as api from "../api.js";
import { element } from "../dom.js";
import { live } from "../live.js";
import { counted, fileLink, heading, note, quiet, table } from "../parts.js";
import { changed, go, here } from "../route.js";

/** @typedef {import("../types.js").LoggedRequest} LoggedRequest */

const SHOWN = 200;
const FILTERS = { file: "File", user: "User", operation: "Operation" };

/** @param {number} microseconds */
const duration = (microseconds) =>
  microseconds < 1e6 ? `${(microseconds / 1e3).toFixed(2)} ms` : `${(microseconds / 1e6).toFixed(2)} s`;

/** @param {LoggedRequest} request */
function subject({ file, command, program, record, records }) {
  const amount = records && records > 1 ? counted(records, "record") : record && `record ${record}`;
  return [file && fileLink(file), command, program, amount ? quiet(` ${amount}`) : null];
}

/** @param {LoggedRequest} request */
const outcome = (request) => [
  element("span", { class: request.outcome === "ok" ? "quiet" : "danger" }, request.outcome),
  request.message && ` ${request.message}`,
  request.fault !== null && [" ", element("span", { class: "badge warning" }, `fault ${request.fault}`)],
];

/**
 * @param {{recording: boolean, dropped: number, requests: LoggedRequest[]}} log
 * @param {boolean} isFiltered
 */
function draw({ recording, dropped, requests }, isFiltered) {
  if (!recording) {
    return note("Requests are not recorded", "This server keeps its data, so the test controls are off. Start it with ", element("code", {}, "--test-controls"), " to record them.");
  }
  if (!requests.length) {
    return isFiltered
      ? note("No request matches", "Empty the filters to see them all.")
      : note("No requests yet", "What programs open, read, write and run shows here as it happens.");
  }
  const list = table("Requests", [...requests].reverse(), [
    { title: "Time, UTC", style: "mono", cell: (it) => element("time", { title: it.time }, new Date(it.time).toISOString().slice(11, 23)) },
    { title: "Job", style: "mono", cell: (it) => it.job || it.user },
    { title: "Operation", style: "mono", cell: (it) => it.operation },
    { title: "Took", style: "mono right", cell: (it) => duration(it.microseconds) },
    { title: "Outcome", style: "mono", cell: outcome },
    { title: "On", style: "mono wraps", cell: subject },
  ]);
  return [list, quiet(`The latest ${counted(requests.length, "request")}.`, dropped > 0 && ` The log has dropped ${counted(dropped, "older one")}.`)];
}

/** @param {URLSearchParams} query */
function filterForm(query) {
  const inputs = Object.keys(FILTERS).map((id) =>
    element("input", { id, value: query.get(id), placeholder: "Any", autocomplete: "off", "aria-keyshortcuts": id === "file" && "s" }));
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    go(here(Object.fromEntries(inputs.map((input) => [input.id, input.value.trim()]))));
  };
  const labels = Object.values(FILTERS).map((label, at) => element("label", {}, label, inputs[at]));
  return element("form", { class: "bar", role: "search", submit }, labels, element("button", { id: "apply" }, "Filter"));
}

/** @param {URLSearchParams} query */
export async function requestsView(query) {
  const filters = new URLSearchParams([...query].filter(([name]) => name in FILTERS));
  const load = () => api.call(`requests?${changed(filters, { limit: SHOWN })}`);
  const { content, pause } = await live(load, (log) => draw(log, String(filters) !== ""));
  return [heading("Recent requests", pause), filterForm(query), content];
}
