// Shortcuts. A control names its own key in aria-keyshortcuts; arrows move within what has data-arrows.

import { byId } from "./dom.js";

/** @param {KeyboardEvent} event */
function moveInList({ key, target }) {
  const list = target instanceof HTMLElement && target.closest("[data-arrows]");
  if (!list) return false;
  const rows = [...list.querySelectorAll("tbody tr, li")].filter((row) => row.querySelector("a, button"));
  const at = rows.findIndex((row) => row === target.closest("tr, li"));
  /** @type {Record<string, number>} */
  const places = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: rows.length - 1 };
  const row = rows[places[key]];
  const control = row && row.querySelector("a, button");
  if (!(control instanceof HTMLElement)) return false;
  control.focus();
  return true;
}

/** @param {KeyboardEvent} event */
function useShortcut({ key }) {
  const controls = [...document.querySelectorAll("[aria-keyshortcuts]")];
  const control = controls.find((it) => it.getAttribute("aria-keyshortcuts") === key);
  if (!(control instanceof HTMLElement)) return false;
  if (control instanceof HTMLInputElement) {
    control.focus();
    control.select();
  } else control.click();
  return true;
}

export function startKeyboard() {
  byId("skip").addEventListener("click", () => byId("view").focus());
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
    if (event.target instanceof Element && event.target.matches("input, select")) {
      if (event.key === "Escape") byId("view").focus();
    } else if (moveInList(event) || useShortcut(event)) event.preventDefault();
  });
}
