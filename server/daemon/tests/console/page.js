// A browser tab on the console, used as a person would. Nothing here waits for a time, only for a state.
"use strict";

const assert = require("assert/strict");
const fs = require("fs");
const path = require("path");
const { setTimeout: sleep } = require("timers/promises");
const { isDeepStrictEqual } = require("util");

const PATIENCE_MS = 120000;
const KEY_CODES = { Tab: 9, Enter: 13, Escape: 27, End: 35, ArrowUp: 38, ArrowDown: 40 };

/**
 * @param {() => Promise<unknown>} look
 * @param {unknown} expected
 */
async function eventually(look, expected) {
  const deadline = Date.now() + PATIENCE_MS;
  let seen = await look();
  while (!isDeepStrictEqual(seen, expected) && Date.now() < deadline) {
    await sleep(50);
    seen = await look();
  }
  assert.deepEqual(seen, expected);
}

class Page {
  /**
   * @param {import("./browser.js").Browser} browser
   * @param {string} origin
   * @param {string} user whose password is their name
   */
  static async open(browser, origin, user = "QSECOFR") {
    const { browserContextId } = await browser.send("Target.createBrowserContext");
    const { targetId } = await browser.send("Target.createTarget", { url: "about:blank", browserContextId });
    const { sessionId } = await browser.send("Target.attachToTarget", { targetId, flatten: true });
    const page = Object.assign(new Page(), { origin, user, errors: [], requested: [] });
    page.send = (method, params) => browser.send(method, params, sessionId);
    page.close = () => browser.send("Target.disposeBrowserContext", { browserContextId });
    browser.on(sessionId, (method, params) => page.observe(method, params));
    await Promise.all(["Runtime", "Log", "Page"].map((domain) => page.send(`${domain}.enable`)));
    await page.send("Fetch.enable", { handleAuthRequests: true });
    await page.send("Emulation.setFocusEmulationEnabled", { enabled: true });
    await page.resize(1280, 800);
    await page.send("Page.navigate", { url: `${origin}/` });
    await eventually(() => page.evaluate(() => Boolean(document.querySelector("main h1"))), true);
    return page;
  }

  /**
   * @param {string} method
   * @param {any} event
   */
  observe(method, event) {
    // The tab may have closed since.
    const answer = (command, params) => this.send(command, { requestId: event.requestId, ...params }).catch(() => {});
    if (method === "Fetch.authRequired") {
      const authChallengeResponse = { response: "ProvideCredentials", username: this.user, password: this.user };
      answer("Fetch.continueWithAuth", { authChallengeResponse });
    } else if (method === "Fetch.requestPaused") {
      this.requested.push(`${event.request.method} ${event.request.url.replace(this.origin, "")}`);
      if (event.request.url.startsWith(`${this.origin}/`)) return void answer("Fetch.continueRequest");
      this.errors.push(`an outside request: ${event.request.url}`);
      answer("Fetch.failRequest", { errorReason: "BlockedByClient" });
    } else if (method === "Log.entryAdded" && event.entry.level === "error") {
      this.errors.push(`${event.entry.text} ${event.entry.url}`);
    } else if (method === "Runtime.exceptionThrown" || method === "Runtime.consoleAPICalled") {
      this.errors.push(JSON.stringify(event));
    }
  }

  /**
   * @param {Function} code runs in the page
   * @param {unknown[]} given
   */
  async evaluate(code, ...given) {
    const expression = `(${code})(...${JSON.stringify(given)})`;
    const { result, exceptionDetails } = await this.send("Runtime.evaluate", { expression, returnByValue: true, awaitPromise: true });
    if (exceptionDetails) throw new Error(result.description);
    return result.value;
  }

  /** @param {string} address what follows the # */
  async visit(address) {
    await this.evaluate((hash) => {
      if (location.hash === hash) return;
      delete document.querySelector("main").dataset.address;
      location.hash = hash;
    }, `#${address}`);
    await this.arrivesAt(address);
  }

  /** @param {string} address */
  arrivesAt(address) {
    const shown = () => (document.querySelector("main[aria-busy=false]") || { dataset: {} }).dataset.address;
    return eventually(() => this.evaluate(shown), `#${address}`);
  }

  async reload() {
    const hash = await this.evaluate(() => {
      document.querySelector("main").remove();
      return location.hash;
    });
    await this.send("Page.reload");
    // A question that is put just as the document changes gets no answer.
    await eventually(() => this.evaluate(() => Boolean(document.querySelector("main"))).catch(() => false), true);
    await this.arrivesAt(hash.slice(1));
  }

  /**
   * @param {string} selector
   * @returns {Promise<string[]>} the text of each match; the cells of a row are parted by |
   */
  texts(selector) {
    return this.evaluate((all) => [...document.querySelectorAll(all)].map((match) =>
      [...match.cells || [match]].map((part) => part.textContent.trim()).join("|")), selector);
  }

  /**
   * @param {string} selector
   * @param {string[]} expected
   */
  shows(selector, expected) {
    return eventually(() => this.texts(selector), expected);
  }

  /** @param {string} selector */
  async click(selector) {
    const place = await this.evaluate((one) => {
      const target = document.querySelector(one);
      target.scrollIntoView({ block: "nearest" });
      const { x, y, width, height } = target.getBoundingClientRect();
      return { x: x + width / 2, y: y + height / 2 };
    }, selector);
    for (const type of ["mousePressed", "mouseReleased"]) {
      await this.send("Input.dispatchMouseEvent", { type, ...place, button: "left", clickCount: 1 });
    }
  }

  /** @param {string[]} keys */
  async press(...keys) {
    for (const key of keys) {
      const text = key.length === 1 ? key : { Enter: "\r" }[key];
      const stroke = { key, windowsVirtualKeyCode: KEY_CODES[key] };
      await this.send("Input.dispatchKeyEvent", { type: "keyDown", text, ...stroke });
      await this.send("Input.dispatchKeyEvent", { type: "keyUp", ...stroke });
    }
  }

  /** @returns {Promise<string>} the id, or else the text, of what has the focus */
  focused() {
    return this.evaluate(() => document.activeElement.id || document.activeElement.textContent);
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  resize(width, height) {
    return this.send("Emulation.setDeviceMetricsOverride", { width, height, deviceScaleFactor: 1, mobile: false });
  }

  /** @param {"light" | "dark"} value */
  prefer(value) {
    return this.send("Emulation.setEmulatedMedia", { features: [{ name: "prefers-color-scheme", value }] });
  }

  /** @param {string} name of a picture, which is saved if SCREENSHOTS names a folder */
  async picture(name) {
    if (!process.env.SCREENSHOTS) return;
    const { data } = await this.send("Page.captureScreenshot");
    fs.writeFileSync(path.join(process.env.SCREENSHOTS, `${name}.png`), data, "base64");
  }
}

module.exports = { Page, eventually };
