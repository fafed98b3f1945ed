// Content that keeps itself up to date.

import { element, fill } from "./dom.js";
import { failure } from "./parts.js";

const INTERVAL_MS = 2000;

/**
 * @template T
 * @param {() => Promise<T>} load
 * @param {(loaded: T) => import("./dom.js").Content} draw
 * @returns {Promise<{content: HTMLElement, pause: HTMLElement}>} it ends when the content leaves the page
 */
export async function live(load, draw) {
  const content = element("div", { class: "stack" });
  const pause = element("button", { id: "pause", class: "end", "aria-pressed": "false" }, "Pause");
  let paused = false;
  let drawn = "";
  pause.addEventListener("click", () => {
    paused = !paused;
    pause.setAttribute("aria-pressed", String(paused));
  });

  // Drawing only what has changed spares the reader's selection and scroll position.
  const update = async () => {
    const outcome = await load().then((loaded) => ({ loaded }), (error) => ({ error, cause: String(error) }));
    const state = JSON.stringify(outcome);
    if (state === drawn || paused) return;
    drawn = state;
    fill(content, "loaded" in outcome ? draw(outcome.loaded) : failure(outcome.error));
  };
  const tick = async () => {
    if (!content.isConnected) return;
    if (!paused && !document.hidden) await update();
    setTimeout(tick, INTERVAL_MS);
  };
  await update();
  setTimeout(tick, INTERVAL_MS);
  return { content, pause };
}
