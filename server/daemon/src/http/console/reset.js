// The reset, behind a confirmation.

import * as api from "./api.js";
import { byId, element, fill } from "./dom.js";
import { causeOf } from "./parts.js";
import { reload } from "./route.js";

const NOTICE_MS = 6000;
const dialog = /** @type {HTMLDialogElement} */ (byId("confirm"));

/**
 * @param {string} title
 * @param {import("./dom.js").Content} text
 * @param {HTMLElement} [action]
 */
function ask(title, text, action) {
  const leave = element("button", { id: "leave", click: () => dialog.close() }, action ? "Cancel" : "Close");
  const buttons = element("div", { class: "bar" }, leave, action);
  fill(dialog, element("div", { class: "stack" }, element("h2", { id: "confirm-title" }, title), element("p", {}, text), buttons));
  if (!dialog.open) dialog.showModal();
  leave.focus();
}

/** @param {unknown} error */
const failed = (error) => ask("The reset failed", causeOf(error));

async function reset() {
  await api.call("reset", { method: "POST" });
  dialog.close();
  const notice = document.createTextNode("Reset to the state just after loading.");
  fill(byId("status"), notice);
  setTimeout(() => notice.remove(), NOTICE_MS);
  reload();
}

async function confirmReset() {
  const { controls, officer, user } = await api.system();
  if (!controls) {
    const option = element("code", {}, "--test-controls");
    ask("Test controls are off", ["This server keeps its data, so it refuses a reset. To allow one, start it with ", option, "."]);
  } else if (!officer) {
    ask("Only a security officer may reset", `You are signed on as ${user}, who lacks *ALLOBJ or *SECADM.`);
  } else {
    const action = element("button", { id: "do-reset", class: "destructive" }, "Reset");
    action.addEventListener("click", () => {
      action.disabled = true;
      reset().catch(failed);
    });
    const effect = "Objects, records, locks, open units of work, faults and the clock return to the state just after loading.";
    ask("Reset the server?", `${effect} Every change since then is lost, for every job.`, action);
  }
}

export function startReset() {
  byId("reset").addEventListener("click", () => confirmReset().catch(failed));
}
