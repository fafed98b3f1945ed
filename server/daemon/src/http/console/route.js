// The address after the #. It holds all that a view shows, so any view can be bookmarked.

/** @typedef {{path: string[], query: URLSearchParams}} Route */
/** @typedef {Record<string, string | string[] | number | null>} Changes */

/** @param {string} segment */
function decoded(segment) {
  try {
    return decodeURIComponent(segment);
  } catch (malformed) {
    return segment;
  }
}

/** @returns {Route} */
export function currentRoute() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return { path: path.split("/").filter(Boolean).map(decoded), query: new URLSearchParams(query.join("?")) };
}

/**
 * A copy of a query with some parameters replaced. Null and the empty string remove one.
 * @param {URLSearchParams} query
 * @param {Changes} changes
 */
export function changed(query, changes) {
  const copy = new URLSearchParams(query);
  for (const [name, values] of Object.entries(changes)) {
    copy.delete(name);
    if (values === null || values === "") continue;
    for (const value of [values].flat()) copy.append(name, String(value));
  }
  return copy;
}

/**
 * @param {string[]} path
 * @param {Changes} changes
 * @param {URLSearchParams} query
 */
export function link(path, changes = {}, query = new URLSearchParams()) {
  const parameters = String(changed(query, changes));
  return `#/${path.map(encodeURIComponent).join("/")}${parameters && "?"}${parameters}`;
}

/**
 * The present view with other parameters.
 * @param {Changes} changes
 */
export function here(changes) {
  const { path, query } = currentRoute();
  return link(path, changes, query);
}

/** @param {{library: string, name: string}} file */
export const filePath = (file) => ["libraries", file.library, "files", file.name];

/** @param {string} qualified such as ORDERS/ITEM */
export function splitName(qualified) {
  const [library, name] = qualified.split("/");
  return { library, name };
}

/** Draws the present view afresh. */
export const reload = () => window.dispatchEvent(new Event("hashchange"));

/** @param {string} address */
export function go(address) {
  if (address === location.hash) reload();
  else location.hash = address;
}
