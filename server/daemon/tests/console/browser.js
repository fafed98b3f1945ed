// Chromium without a window, driven over its DevTools pipe.
"use strict";

const { spawn } = require("child_process");
const { EventEmitter, once } = require("events");
const fs = require("fs");
const os = require("os");
const path = require("path");

const FLAGS = [
  "--headless",
  "--remote-debugging-pipe",
  // Its sandbox cannot start as root or in most containers.
  "--no-sandbox",
  "--disable-gpu",
  "--disable-dev-shm-usage",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-extensions",
  "--no-first-run",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** Emits each protocol event under its session's id. */
class Browser extends EventEmitter {
  constructor() {
    super();
    this.profile = fs.mkdtempSync(path.join(os.tmpdir(), "midrange-chromium-"));
    this.process = spawn(process.env.CHROMIUM || "chromium", [...FLAGS, `--user-data-dir=${this.profile}`, "about:blank"], {
      stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"],
    });
    /** @type {Map<number, {resolve: Function, reject: Function}>} */
    this.awaited = new Map();
    this.lastId = 0;
    this.ended = once(this.process, "exit").finally(() => {
      for (const { reject } of this.awaited.values()) reject(new Error("Chromium has ended"));
    });
    let unread = "";
    this.process.stdio[4].setEncoding("utf8").on("data", (text) => {
      const messages = (unread + text).split("\0");
      unread = messages.pop();
      for (const message of messages) this.receive(JSON.parse(message));
    });
  }

  /** @param {{id?: number, result?: object, error?: Error, sessionId?: string, method?: string, params?: object}} message */
  receive({ id, result, error, sessionId, method, params }) {
    if (!id) return void this.emit(sessionId || "browser", method, params);
    const { resolve, reject } = this.awaited.get(id);
    this.awaited.delete(id);
    if (error) reject(new Error(error.message));
    else resolve(result);
  }

  /**
   * @param {string} method
   * @param {object} params
   * @param {string} [sessionId]
   * @returns {Promise<any>}
   */
  send(method, params = {}, sessionId) {
    const id = ++this.lastId;
    this.process.stdio[3].write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    return new Promise((resolve, reject) => this.awaited.set(id, { resolve, reject }));
  }

  async close() {
    this.send("Browser.close").catch(() => {});
    await this.ended;
    fs.rmSync(this.profile, { recursive: true, force: true, maxRetries: 10 });
  }
}

module.exports = { Browser };
