// The web console in Chromium. Run by scripts/test-console.
"use strict";

const assert = require("assert/strict");
const fs = require("fs");
const path = require("path");
const { after, before, describe, it } = require("node:test");
const { Browser } = require("./browser.js");
const { Page, eventually } = require("./page.js");
const { MARKUP, PROJECT, Server } = require("./server.js");

const ORDERS = "/libraries/ORDERS/files";
const ODD = "/libraries/ODD/files";
const FIRST_FIELD = "#records td:nth-child(2)";
const PAGE_ENDS = "#records tr:is(:first-child, :last-child) td:nth-child(2)";
const NOTE = "main .note h2";

/** @type {Browser} */
let browser;
/** @type {Server} */
let server;
/** @type {Page} */
let page;

/**
 * A test fails too if the page logs an error or asks another site for anything.
 * @param {string} name
 * @param {(context: import("node:test").TestContext) => Promise<void>} steps
 */
function check(name, steps) {
  it(name, async (context) => {
    await server.api("POST", "reset");
    await page.resize(1280, 800);
    await page.prefer("light");
    await page.visit("/libraries");
    page.errors.length = 0;
    await steps(context);
    assert.deepEqual(page.errors, []);
  });
}

/** The colours of the page, and the lowest contrast of any text on it. Runs in the page. */
function colours() {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d");
  const luminance = (layers) => {
    for (const layer of layers) {
      canvas.fillStyle = layer;
      canvas.fillRect(0, 0, 1, 1);
    }
    const [red, green, blue] = [...canvas.getImageData(0, 0, 1, 1).data].map((part) => ((part / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  };
  const behind = (node) => (node ? [...behind(node.parentElement), getComputedStyle(node).backgroundColor] : []);
  const written = [...document.querySelectorAll("body *")].filter((node) => node.checkVisibility() && node.firstChild instanceof Text);
  const contrasts = written.map((node) => {
    const pair = [luminance(behind(node)), luminance([getComputedStyle(node).color])];
    return (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05);
  });
  return { scheme: luminance(behind(document.body)) > 0.5 ? "light" : "dark", contrast: Math.min(...contrasts) };
}

describe("the console", () => {
  before(async () => {
    browser = new Browser();
    server = await Server.start();
    page = await Page.open(browser, server.origin);
    assert.deepEqual(page.errors, []);
  });
  after(() => Promise.all([browser.close(), server && server.stop()]));

  check("serves each of its files behind a password, under a strict policy", async () => {
    const folder = path.join(PROJECT, "server/daemon/src/http/console");
    const names = ["", "views/"].flatMap((part) => fs.readdirSync(path.join(folder, part)).map((name) => part + name));
    const served = names.filter((name) => /\.(js|css|svg)$/.test(name) && name !== "types.js");
    for (const route of ["/", ...served.map((name) => `/console/${name}`)]) {
      assert.equal((await fetch(server.origin + route)).status, 401, route);
      const answer = await fetch(server.origin + route, { headers: { authorization: `Basic ${btoa("QSECOFR:QSECOFR")}` } });
      assert.match(answer.headers.get("content-security-policy"), /^default-src 'none'; script-src 'self';/, route);
    }
  });

  check("lists libraries and their files", async () => {
    await page.picture("libraries");
    await page.click("main a[href='#/libraries/ORDERS']");
    await page.arrivesAt("/libraries/ORDERS");
    const rows = await page.texts("#files tbody tr");
    assert.equal(rows.length, 9);
    assert.match(rows[1], /^CUSTOMER\|PF\|Key\|5\|1\|/);
    assert.match(rows[7], /^ORDITEMS\|JOIN\|Key\|\|1\|ORDLINE ITEM\|/);
    await page.picture("files");
  });

  check("draws a format as its bytes", async () => {
    await page.visit(`${ORDERS}/CUSTOMER/format`);
    assert.equal((await page.texts(".cells span")).length, 6 + 30 + 20 + 5 + 62);
    assert.equal((await page.texts(".run[data-names=CREDIT] .cells")).join(""), "000500000F");
    await page.shows("tr[data-names=CREDIT]", ["CREDIT|9P 2 packed|57|61|5||Credit limit|EDTCDE(J)"]);
    await page.picture("format");
    await page.visit(`${ORDERS}/OPENORD/format`);
    assert.deepEqual((await page.texts(".facts dd")).slice(0, 3), ["CUSTNO, ORDERED DESCEND", "ORDERS/ORDHEAD", "STATUS EQ 'O'"]);
    await page.visit(`${ORDERS}/ORDITEMS/format`);
    assert.ok((await page.texts(".facts dd")).includes("ORDERS/ORDLINE.ITEMNO = ORDERS/ITEM.ITEMNO"));
    await page.visit(`${ODD}/WIDE/format`);
    await page.shows(".fold", ["31,904 more bytes of BODY"]);
    await page.shows(".position", ["1", "33", "65", "97", "32001"]);
  });

  check("shows records in key order, in arrival order, and of several formats", async () => {
    await page.visit(`${ORDERS}/CUSTNAME`);
    await page.shows(FIRST_FIELD, ["1002", "1005", "1004", "1001", "1003"]);
    await page.click("#order");
    await page.press("ArrowDown", "Enter");
    await page.shows(FIRST_FIELD, ["1001", "1002", "1003", "1004", "1005"]);
    await page.shows("#records tr:nth-child(4) td:nth-child(6)", ["null"]);
    await page.visit(`${ORDERS}/ORDFULL`);
    assert.deepEqual((await page.texts(FIRST_FIELD)).slice(0, 2), ["ORDHEADR", "ORDLINER"]);
    await page.picture("formats");
    await page.visit(`${ORDERS}/ORDFULL?format=ORDHEADR`);
    await page.shows(FIRST_FIELD, ["5001", "5002", "5003", "5004", "5005"]);
  });

  check("pages, and finds keys and text", async () => {
    await page.visit(`${ODD}/MANY%23`);
    for (const [button, ends] of [["next", "51 100"], ["last", "571 620"], ["previous", "521 570"], ["first", "1 50"]]) {
      await page.click(`#${button}`);
      await page.shows(PAGE_ENDS, ends.split(" "));
    }
    await page.picture("paging");
    await page.press("s", ..."600", "Enter");
    await page.shows(PAGE_ENDS, ["600", "620"]);
    await page.click("#find");
    await page.press(..."note 51", "Enter");
    await page.shows(FIRST_FIELD, ["51", ...Array.from({ length: 10 }, (_, at) => `51${at}`)]);
    assert.equal((await page.texts("mark")).length, 11);
    await page.visit(`${ODD}/MANY%23?find=NOTE`);
    await page.click("#next");
    await page.shows(PAGE_ENDS, ["251", "500"]);
    await page.visit(`${ODD}/MANY%23?order=arrival`);
    await page.press("s", ..."77", "Enter");
    await page.shows(PAGE_ENDS, ["77", "126"]);
  });

  check("shows another member, and bytes that are no number", async () => {
    await server.run("cl", "CHGPF FILE(ODD/LOOSE) MAXMBRS(2)", "CPYF FROMFILE(ORDERS/ITEM) TOFILE(ODD/LOOSE) TOMBR(RAW) MBROPT(*ADD) FMTOPT(*NOCHK)");
    await page.visit(`${ODD}/LOOSE`);
    await page.click("#member");
    await page.press("ArrowDown", "Enter");
    await page.arrivesAt(`${ODD}/LOOSE?member=RAW`);
    assert.deepEqual((await page.texts(FIRST_FIELD)).map((text) => text.split(":")[0]), Array(6).fill("invalid"));
    await page.picture("invalid");
  });

  check("works by keyboard, and keeps its place in the address", async () => {
    await page.reload();
    await page.press("Tab");
    assert.equal(await page.focused(), "skip");
    await page.press("Enter", "Tab", "End", "ArrowUp");
    assert.equal(await page.focused(), (await page.texts("#libraries a")).slice(-2)[0]);
    await page.press("/", ..."many", "Enter");
    await page.arrivesAt(`${ODD}/MANY%23`);
    await page.press("n");
    await page.shows(PAGE_ENDS, ["51", "100"]);
    await page.press("p");
    await page.shows(PAGE_ENDS, ["1", "50"]);
    await page.press("s", ..."12", "Enter");
    await page.arrivesAt(`${ODD}/MANY%23?key=12`);
    assert.equal(await page.focused(), "key-0");
    await page.press("Escape", "x");
    await page.shows("#records tr:first-child td:nth-child(2) small", ["00012F"]);
    for (let presses = 0; await page.focused() !== "records"; presses++) {
      assert.ok(presses < 20, "Tab does not reach the records");
      await page.press("Tab");
    }
    await page.press("ArrowDown", "Enter", "ArrowDown");
    await page.shows("#inspector h2", ["Record 13"]);
    await page.picture("inspector");
    await page.reload();
    await page.shows("#values tbody tr:first-child", ["ID|5P 0|13|00013F"]);
    await page.press("Escape");
    await page.shows("#inspector h2", []);
    assert.equal(await page.focused(), "row-1");
  });

  check("never takes text for markup", async () => {
    await server.run("cl", "CHGPF FILE(ODD/MARKUP) TEXT('<img src=x>')");
    for (const address of ["/libraries/ODD", `${ODD}/MARKUP/format`, `${ODD}/MARKUP?find=%3Cimg`, `${ODD}/MARKUP?row=1`]) {
      await page.visit(address);
      assert.match((await page.texts("main"))[0], /<img src=x>/);
      await page.shows("main :is(img, script, i)", []);
    }
    await page.shows("#records td:nth-child(3)", [...MARKUP, "aU+202EbU+0007c"]);
    assert.equal(await page.evaluate(() => document.title), "ODD/MARKUP · midrange");
    await page.picture("markup");
  });

  check("draws which logical files rest on which physical ones", async () => {
    const edges = () => page.evaluate(() => [...document.querySelectorAll(".relations path")].map((line) => line.dataset.names.replace(/ORDERS\//g, "")));
    await page.visit("/libraries/ORDERS/relations");
    assert.deepEqual(await edges(), ["CUSTNAME CUSTOMER", "OPENORD ORDHEAD", "ORDFULL ORDHEAD", "ORDFULL ORDLINE", "ORDITEMS ORDLINE", "ORDITEMS ITEM"]);
    await page.evaluate(() => document.querySelector(".relations a[href$=ORDHEAD]").focus());
    await page.shows(".relations a.lit code", ["ORDHEAD PF", "OPENORD LF", "ORDFULL LF"]);
    await page.picture("relations");
    await server.run("cl", "CRTDUPOBJ OBJ(CUSTNAME) FROMLIB(ORDERS) OBJTYPE(*FILE) TOLIB(ODD)");
    await page.visit(`${ORDERS}/CUSTOMER/relations`);
    assert.deepEqual(await edges(), ["ODD/CUSTNAME CUSTOMER", "CUSTNAME CUSTOMER"]);
  });

  check("shows who waits for whom, as it happens", async () => {
    await page.visit("/jobs");
    await page.shows(NOTE, ["No jobs"]);
    await server.api("POST", "faults", { kind: "held_lock", file: "ORDERS/ITEM", record: 2 });
    await eventually(async () => (await page.texts("#locks-held tr")).some((row) => row.endsWith("|ORDERS/ITEM|ITEM|2|*UPDATE")), true);
    const [holder] = await page.texts("#locks-held td");
    const waiter = server.run("cl", "ALCOBJ OBJ((ORDERS/ITEM *FILE *EXCL)) WAIT(3600)");
    await eventually(async () => (await page.texts("#lock-waits td:last-child")).join().includes(holder), true);
    await page.shows("#jobs td:nth-child(2)", ["Running", "Waits for a lock"]);
    await page.picture("jobs");
    await server.api("DELETE", "faults");
    await waiter;
    await page.shows(NOTE, ["No jobs"]);
  });

  check("shows recent requests, and filters them", async () => {
    await page.visit("/requests");
    await server.run("read", "ORDERS/ITEM");
    await assert.rejects(server.run("cl", "DLTF ORDERS/NONE"));
    await eventually(async () => (await page.texts("#requests tr")).some((row) => /\|command\|.*\|failed CPF2105\|DLTF/.test(row)), true);
    await page.picture("requests");
    await page.press("s", ..."ORDERS/ITEM", "Tab", "Tab", ..."open", "Enter");
    await page.arrivesAt("/requests?file=ORDERS%2FITEM&operation=open");
    assert.deepEqual(new Set(await page.texts("#requests td:is(:nth-child(3), :last-child)")), new Set(["open", "ORDERS/ITEM"]));
  });

  check("resets only after a confirmation", async () => {
    await server.run("cl", "CLRPFM ORDERS/ITEM");
    await page.visit(`${ORDERS}/ITEM`);
    await page.shows(NOTE, ["No records"]);
    await page.click("#reset");
    await page.shows("dialog[open] h2", ["Reset the server?"]);
    await page.picture("reset");
    await page.press("Enter");
    await page.shows("dialog[open]", []);
    assert.ok(!page.requested.includes("POST /api/reset"));
    await page.press("Enter");
    await page.shows("dialog[open] h2", ["Reset the server?"]);
    await page.press("Tab", "Enter");
    await page.shows("#records td:first-child", ["1", "2", "3", "4", "5", "6"]);
  });

  check("says why there is nothing to show", async () => {
    await server.run("cl", "CRTLIB BARE", "CRTPF FILE(ODD/NONE) RCDLEN(5) MBR(*NONE)");
    for (const [address, expected] of Object.entries({
      "/nowhere": /There is no such page/,
      "/libraries/BARE": /No files in this library/,
      "/libraries/ODD/relations": /No logical files/,
      [`${ODD}/NONE`]: /This file has no member/,
      [`${ODD}/MARKUP?key=99`]: /No record at or after that key/,
      [`${ODD}/MARKUP?find=zebra`]: /No record contains that text/,
      [`${ODD}/GONE`]: /cannot be shown.*GONE/,
      [`${ODD}/MARKUP?key=many`]: /cannot be shown.*key: ID/,
    })) {
      await page.visit(address);
      assert.match((await page.texts("main .note"))[0], expected);
    }
    await page.picture("error");
    // The browser logs each refusal itself.
    await eventually(async () => page.errors.map((error) => /status of (\d+)|$/.exec(error)[1]), ["404", "400"]);
    page.errors.length = 0;
  });

  check("is readable in light and dark, wide and narrow", async () => {
    const views = { record: `${ORDERS}/CUSTOMER?row=3`, hex: `${ORDERS}/ORDITEMS?hex=on`, format: `${ORDERS}/ORDFULL/format`, relations: "/libraries/ORDERS/relations" };
    for (const [scheme, width] of [["light", 1280], ["dark", 1280], ["light", 375]]) {
      await page.prefer(scheme);
      await page.resize(width, 800);
      for (const [name, address] of Object.entries(views)) {
        await page.visit(address);
        await page.picture(`${name}-${scheme}-${width}`);
        const seen = await page.evaluate(colours);
        assert.equal(seen.scheme, scheme);
        assert.ok(seen.contrast >= 4.5, `${name} in ${scheme} has a contrast of ${seen.contrast}`);
        const overflows = () => [...document.querySelectorAll("html, main")].some((node) => node.scrollWidth > node.clientWidth);
        assert.equal(await page.evaluate(overflows), false, `${name} is wider than ${width}`);
      }
    }
    await page.click("#filter");
    await page.picture("tree-narrow");
    await page.click("#tree a[href$='/ITEM']");
    await page.arrivesAt(`${ORDERS}/ITEM`);
    assert.equal(await page.evaluate(() => document.getElementById("tree").checkVisibility()), false);
    await page.click("#theme");
    await page.click("#theme");
    await page.reload();
    assert.equal((await page.evaluate(colours)).scheme, "dark");
    await page.click("#theme");
    assert.equal((await page.evaluate(colours)).scheme, "light");
  });

  check("offers no reset to a user who is no officer", async (context) => {
    await server.run("cl", "CRTUSRPRF USRPRF(CLERK) PASSWORD(CLERK)");
    const clerk = await Page.open(browser, server.origin, "CLERK");
    context.after(clerk.close);
    await clerk.click("#reset");
    await clerk.shows("dialog[open] :is(h2, button)", ["Only a security officer may reset", "Close"]);
    assert.deepEqual(clerk.errors, []);
  });

  check("says so when the controls are off, and when the server has gone", async (context) => {
    const keeper = await Server.start({ keepsData: true });
    context.after(() => keeper.stop());
    const tab = await Page.open(browser, keeper.origin);
    context.after(tab.close);
    await tab.visit("/requests");
    await tab.shows(NOTE, ["Requests are not recorded"]);
    await tab.click("#reset");
    await tab.shows("dialog[open] :is(h2, button)", ["Test controls are off", "Close"]);
    await tab.picture("controls-off");
    assert.deepEqual(tab.errors, []);
    await keeper.stop();
    await tab.shows("[role=alert] p", ["The server does not answer. Is it still running?"]);
  });
});
