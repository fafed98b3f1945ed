// The real binary, serving examples/seed and a library of awkward files.
"use strict";

const { execFile, spawn } = require("child_process");
const { once } = require("events");
const fs = require("fs");
const os = require("os");
const path = require("path");
const { createInterface } = require("readline");
const { promisify } = require("util");

const PROJECT = path.resolve(__dirname, "../../../..");
const BINARY = process.env.BINARY || path.resolve(PROJECT, process.env.CARGO_TARGET_DIR || "target", "debug/midrange");
/** The user's own settings must not lead a test to their server or their data. */
const ENVIRONMENT = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("MIDRANGE_")));

const MARKUP = ["<img src=x onerror=document.title=1>", "</td><script>document.title=1</script>", "&lt;b&gt; \"' <b>"];

/** @param {string[]} lines from column 17 on */
const dds = (...lines) => lines.map((line) => `     A          ${line}\n`).join("");

/** @param {string[]} values */
const csv = (values) => `ID,NOTE\n${values.map((value, at) => `${at + 1},"${value.replace(/"/g, '""')}"\n`).join("")}`;

const NOTES = dds("R NOTER                     TEXT('<i>format</i>')", "  ID             5P 0", "  NOTE          60A         CCSID(1208)", "K ID");
const AWKWARD = {
  "MARKUP.pf": NOTES,
  "MARKUP.csv": csv([...MARKUP, "a\u202eb\u0007c"]),
  "MANY#.pf": NOTES,
  "MANY#.csv": csv(Array.from({ length: 620 }, (_, at) => `Note ${at + 1}.`)),
  "LOOSE.pf": dds("R LOOSER", "  AMOUNT         3P 0"),
  "WIDE.pf": dds("R WIDER", "  BODY       32000A", "  TAIL           2A"),
};

class Server {
  /** @param {{keepsData?: boolean}} options */
  static async start({ keepsData } = {}) {
    const server = new Server();
    server.folder = fs.mkdtempSync(path.join(os.tmpdir(), "midrange-console-"));
    const library = path.join(server.folder, "ODD");
    fs.mkdirSync(library);
    for (const [name, text] of Object.entries(AWKWARD)) fs.writeFileSync(path.join(library, name), text);
    const options = ["--port", "0", "--log-level", "error", "--seed", path.join(PROJECT, "examples/seed"), "--library", library];
    if (keepsData) options.push("--data", path.join(server.folder, "data"));
    server.process = spawn(BINARY, ["serve", ...options], { env: ENVIRONMENT, stdio: ["ignore", "pipe", "pipe"] });
    let log = "";
    server.process.stderr.on("data", (text) => (log += text));
    server.ended = once(server.process, "close");
    const [line] = await Promise.race([once(createInterface(server.process.stdout), "line"), server.ended]);
    if (typeof line !== "string") throw new Error(`the server did not start: ${log}`);
    server.address = line.split(" ").pop();
    server.origin = `http://${server.address}`;
    return server;
  }

  /** @param {string[]} words a subcommand and its arguments */
  run(...words) {
    return promisify(execFile)(BINARY, [...words, "--server", this.address], { env: ENVIRONMENT });
  }

  /**
   * @param {string} method
   * @param {string} route
   * @param {object} [body]
   */
  async api(method, route, body) {
    const headers = { authorization: `Basic ${btoa("QSECOFR:QSECOFR")}` };
    const response = await fetch(`${this.origin}/api/${route}`, { method, headers, body: JSON.stringify(body) });
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    return text && JSON.parse(text);
  }

  async stop() {
    this.process.kill();
    await this.ended;
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

module.exports = { MARKUP, PROJECT, Server };
