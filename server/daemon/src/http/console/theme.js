// Light or dark: the system's choice, unless the user has made their own.

import { byId } from "./dom.js";

const THEMES = ["auto", "light", "dark"];
const STORED = "midrange-theme";

/** A browser may be set to refuse storage. */
function storage() {
  try {
    return localStorage;
  } catch (refused) {
    return null;
  }
}

export function startTheme() {
  const [button, kept] = [byId("theme"), storage()];
  let theme = THEMES.find((it) => kept && it === kept.getItem(STORED)) || "auto";
  const apply = () => {
    document.documentElement.dataset.theme = theme;
    button.textContent = `Theme: ${theme}`;
  };
  button.addEventListener("click", () => {
    theme = THEMES[(THEMES.indexOf(theme) + 1) % THEMES.length];
    apply();
    if (kept) kept.setItem(STORED, theme);
  });
  apply();
}
