// Making elements. A string only ever becomes a text node, so nothing from the server can be markup.

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Array<Leaf | Leaf[]>} Content */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: Event) => unknown)>} Attributes */

/** @param {Content[]} content */
function nodes(content) {
  const leaves = content.flat(2).filter((leaf) => leaf || leaf === 0);
  return leaves.map((leaf) => (leaf instanceof Node ? leaf : String(leaf)));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes a function listens to the event of that name; false and null set nothing
 * @param {Content[]} content
 */
export function element(tag, attributes = {}, ...content) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (value || value === 0) made.setAttribute(name, String(value));
  }
  made.append(...nodes(content));
  return made;
}

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no element ${id}.`);
  return found;
}

/** @param {Element} control */
const identity = (control) => control.id || control.getAttribute("href");

/**
 * Replaces a container's content. The keyboard's focus stays on the same control if that is still there.
 * @param {HTMLElement} container
 * @param {Content[]} content
 */
export function fill(container, ...content) {
  const focused = document.activeElement;
  const hadFocus = focused && focused !== container && container.contains(focused);
  container.replaceChildren(...nodes(content));
  if (!hadFocus) return;
  const controls = [...container.querySelectorAll("[id], [href]")];
  const successor = controls.find((control) => identity(control) === identity(focused));
  (successor instanceof HTMLElement ? successor : byId("view")).focus({ preventScroll: true });
}
