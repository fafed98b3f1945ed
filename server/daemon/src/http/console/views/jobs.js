// Jobs, the locks that they hold, and who waits for whom.

import * as api from "../api.js";
import { element } from "../dom.js";
import { live } from "../live.js";
import { fileLink, heading, note, quiet, table } from "../parts.js";

/** @typedef {import("../types.js").Job} Job */
/** @typedef {import("../types.js").Lock} Lock */
/** @typedef {{jobs: Job[], locks: Lock[], truncated: boolean}} Work */

/**
 * The other jobs that hold a lock on what a job waits for.
 * @param {Lock} wait
 * @param {Lock[]} held
 */
function holders(wait, held) {
  /** @param {Lock} lock */
  const place = (lock) => String([lock.library, lock.object, lock.type, lock.member]);
  /** @param {Lock} lock */
  const covers = ({ record, last_record: last }) =>
    record && wait.record ? record <= wait.record && wait.record <= (last || record) : record === wait.record;
  return held.filter((lock) => lock.job !== wait.job && place(lock) === place(wait) && covers(lock));
}

/** @type {import("../parts.js").Column<Lock>[]} */
const LOCK_COLUMNS = [
  { title: "Job", style: "mono", cell: (lock) => lock.job },
  {
    title: "Object",
    style: "mono",
    cell: ({ library, object, type }) => (type === "*FILE" ? fileLink(`${library}/${object}`) : `${library}/${object} ${type}`),
  },
  { title: "Member", style: "mono", cell: (lock) => lock.member },
  { title: "Record", style: "mono right", cell: ({ record, last_record: last }) => (last && last !== record ? `${record}–${last}` : record) },
  { title: "Lock", style: "mono", cell: (lock) => lock.state },
];

/** @param {Job[]} jobs */
const jobTable = (jobs) => table("Jobs", jobs, [
  { title: "Job", style: "mono", cell: (job) => job.job },
  { title: "Status", cell: (job) => (job.status === "lock_wait" ? element("b", { class: "warning" }, "Waits for a lock") : "Running") },
  { title: "Started", style: "mono", cell: (job) => job.started.slice(0, 19).replace("T", " ") },
  { title: "Open files", style: "mono right", cell: (job) => job.opens },
  {
    title: "Commitment control",
    cell: ({ commitment }) => (commitment ? [element("code", {}, commitment.level), Boolean(commitment.pending) && ", with changes pending"] : quiet("None")),
  },
]);

/** @param {Work} work */
function draw({ jobs, locks, truncated }) {
  if (!jobs.length && !locks.length) return note("No jobs", "Each connection of a program is a job, and shows here while it lasts.");
  const [waits, held] = ["waiting", "held"].map((status) => locks.filter((lock) => lock.status === status));
  /** @type {(title: string, count: number, content: HTMLElement) => HTMLElement} */
  const section = (title, count, content) =>
    element("section", {}, element("h2", {}, title, " ", quiet(count)), count ? content : quiet("None."));
  const waitTable = table("Lock waits", waits, [...LOCK_COLUMNS, {
    title: "Held by",
    style: "mono",
    cell: (wait) => holders(wait, held).map((lock) => element("div", {}, lock.job, " ", quiet(lock.state))),
  }]);
  return [
    section("Lock waits", waits.length, waitTable),
    section("Jobs", jobs.length, jobTable(jobs)),
    section("Locks held", held.length, table("Locks held", held, LOCK_COLUMNS)),
    truncated && quiet("There are more locks than the server lists."),
  ];
}

/** @returns {Promise<Work>} */
async function load() {
  /** @type {[{jobs: Job[]}, Omit<Work, "jobs">]} */
  const [{ jobs }, locks] = await Promise.all([api.call("jobs"), api.call("locks")]);
  // Each of the console's own requests is a job for a moment.
  return { ...locks, jobs: jobs.filter(({ job, status }) => !job.endsWith("/QHTTP") || status === "lock_wait") };
}

export async function jobsView() {
  const { content, pause } = await live(load, draw);
  return [heading("Jobs and locks", pause), content];
}
