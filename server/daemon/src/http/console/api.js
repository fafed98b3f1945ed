// Calls to the server's HTTP API.

/** @typedef {import("./types.js").FileEntry} FileEntry */
/** @typedef {import("./types.js").Library} Library */

/**
 * @param {string} path
 * @param {RequestInit} [options]
 * @returns {Promise<any>} the answer's JSON; a refusal is thrown with the server's words
 */
export async function call(path, options) {
  // A relative URL would inherit a password in the page's address, which fetch refuses.
  const response = await fetch(`${location.origin}/api/${path}`, options).catch(() => {
    throw new Error("The server does not answer. Is it still running?");
  });
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  throw new Error(body && body.error ? body.error.message : `The server answered with status ${response.status}.`);
}

/** @returns {Promise<import("./types.js").System>} */
export const system = () => call("system");

/** @returns {Promise<Library[]>} */
export const libraries = async () => (await call("libraries")).libraries;

/** @param {string} library */
const filesPath = (library) => `libraries/${encodeURIComponent(library)}/files`;

/**
 * @param {string} library
 * @returns {Promise<FileEntry[]>}
 */
export const files = async (library) => (await call(filesPath(library))).files;

/** The files of every library that the user may look into. */
export async function allFiles() {
  const lists = (await libraries()).map((library) => files(library.name).catch(() => []));
  return (await Promise.all(lists)).flat();
}

/**
 * @param {string} library
 * @param {string} name
 * @returns {Promise<import("./types.js").Description>}
 */
export const describe = (library, name) => call(`${filesPath(library)}/${encodeURIComponent(name)}`);

/**
 * @param {{library: string, name: string}} file
 * @param {URLSearchParams} query
 * @returns {Promise<import("./types.js").Page>}
 */
export const records = (file, query) =>
  call(`${filesPath(file.library)}/${encodeURIComponent(file.name)}/records?${query}`);
