// Drives the reports that `.ci/steps/browser` has made, as a reader would.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import axe from "axe-core";
import { chromium } from "playwright-core";

/** @import { BrowserContextOptions, Locator, Page } from "playwright-core" */

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  chromiumSandbox: process.getuid?.() !== 0,
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
});
after(() => browser.close());

/**
 * A test that starts at an address. It also fails if the page reports an error, or asks for anything but itself.
 * @param {string} name
 * @param {string} address
 * @param {(page: Page) => Promise<void>} drive
 * @param {BrowserContextOptions} options
 */
function visit(name, address, drive, options = {}) {
  test(name, async (context) => {
    const page = await browser.newPage(options);
    context.after(() => page.close());
    const [file, route = ""] = address.split("#");
    const url = pathToFileURL(file).href;
    /** @type {string[]} */
    const problems = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => problems.push(message.text()));
    page.on("request", (request) => request.url() === url || problems.push(request.url()));
    await page.goto(`${url}#${route}`);
    await page.locator("h2").first().waitFor();
    await drive(page);
    assert.deepEqual(problems, []);
  });
}

/**
 * Waits until the elements have these texts, since a link is followed some time after its click.
 * @param {Locator} elements
 * @param {string[]} expected
 */
async function shows(elements, expected) {
  const MOST_TRIES = 200;
  const texts = async () => (await elements.allInnerTexts()).map((text) => text.replace(/\s+/g, " ").trim());
  for (let tries = 0; tries < MOST_TRIES && String(await texts()) !== String(expected); tries++) {
    await new Promise((resume) => setTimeout(resume, 50));
  }
  assert.deepEqual(await texts(), expected);
}

/**
 * @param {Page} page
 * @param {string | RegExp} name
 */
const follow = (page, name) => page.getByRole("link", { name }).first().click();

/**
 * Presses Tab until the focus is on something that matches.
 * @param {Page} page
 * @param {string} selector
 */
async function tabTo(page, selector) {
  const MOST_STOPS = 40;
  for (let stops = 0; (await page.locator(`${selector}:focus`).count()) === 0; stops++) {
    assert.ok(stops < MOST_STOPS, `the keyboard does not reach ${selector}`);
    await page.keyboard.press("Tab");
  }
}

/**
 * Checks names, roles, structure and contrast, and that the page needs no scrolling sideways.
 * @param {Page} page
 */
async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = /** @type {axe.AxeResults} */ (await page.evaluate("axe.run()"));
  assert.deepEqual(
    violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
    [],
  );
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
}

const BURNER = "sample.html#file=control/burner.c";

visit("the index starts with what is missed, and sorts", "sample.html", async (page) => {
  const names = page.locator(".functions tbody th a");
  await shows(names, ["may_fire", "read_number", "fan_speed", "main"]);
  await shows(page.locator(".folders tbody th a"), ["control/", "io/"]);
  const sort = () => page.locator(".functions").getByRole("button", { name: "Name" }).click();
  await sort();
  await shows(names, ["fan_speed", "main", "may_fire", "read_number"]);
  await sort();
  await shows(page.locator('.functions [aria-sort="descending"]'), ["Name"]);

  await follow(page, "control/");
  await shows(page.locator(".files tbody th a"), ["burner.c", "fan.c"]);
  await page.goBack();
  await shows(names, ["read_number", "may_fire", "main", "fan_speed"]);
  await page.getByRole("searchbox").fill("FAN");
  await shows(page.locator("tbody th a"), ["control/fan.c", "fan_speed"]);
});

visit("a switch of queries keeps the place", BURNER, async (page) => {
  await shows(page.locator("#line-7 .site"), ["boiler->door_open", "boiler->millibar > MOST_MILLIBAR"]);
  await shows(page.locator("#line-8 .site"), []);
  await follow(page, /^edges/);
  await shows(page.locator("#line-8 .site"), ["alarms = 1;"]);
  await page.goBack();
  await shows(page.locator("#line-8 .site"), []);
  await page.getByRole("combobox").selectOption("edges");
  await shows(page.locator("#line-8 .site"), ["alarms = 1;"]);
});

visit("a decision shows what is missing, and how to cover it", BURNER, async (page) => {
  await shows(page.locator(".panel"), []);
  await page.locator("#line-11 mark", { hasText: "manual" }).click();
  const expected = [
    "C1 boiler->flame true ✓covered cold_start (selected)",
    "false ✗missed F false – not evaluated – not evaluated false",
    "C2 boiler->celsius < target true ✓covered cold_start (selected)",
    "false ✓covered warm_enough (selected) warm_again",
    "C3 boiler->manual true ✗missed T true F false T true true",
    "false ✓covered warm_enough (selected) warm_again",
  ];
  await shows(page.locator(".decision tbody tr"), expected);
  await shows(page.locator(".decision caption"), ["Decision C1 && (C2 || C3)"]);
  await page.reload();
  await shows(page.locator(".decision tbody tr"), expected);
});

visit("marks follow the code through comments, lines and macros", "sample.html#file=io/number.c", async (page) => {
  await shows(page.locator(".line .site"), ["*text", "*text == '?'", "IS_DIGIT(*text)"]);
  await page.getByRole("button", { name: "Line 7" }).click();
  await shows(page.locator("#line-8 + .panel th code"), ["*text", "*text == '?'"]);
  await page.getByRole("button", { name: "Line 10" }).click();
  await shows(page.locator(".panel th code"), [
    "(*text) >= '0' in IS_DIGIT(*text)",
    "(*text) <= '9' in IS_DIGIT(*text)",
  ]);
  await follow(page, /^all-uses/);
  await shows(page.locator(":is(#line-11, #line-12) .site"), ["number = 10 * number", "+ (*text - '0');"]);
});

visit("a def-use pair links its ends", "sample.html#query=all-uses&file=control/fan.c", async (page) => {
  await page.getByRole("button", { name: "Line 9" }).click();
  await page.locator(".panel").getByRole("link", { name: "line 6" }).click();
  await shows(page.locator("#line-6 + .panel [aria-current] .step"), ["speed = 3;", "line 9 return speed;"]);
  await shows(page.locator(".chosen"), ["speed = 3;", "return speed;"]);
  await page.goBack();
  await shows(page.locator("#line-9 + .panel .step a"), ["line 4", "line 6"]);
});

visit("a def-use pair links two files", "sample.html#query=globals&file=main.c&line=13&open=1", async (page) => {
  await follow(page, "control/burner.c:8");
  await shows(page.locator("#line-8 + .panel .step"), ["alarms = 1;", "main.c:13 return alarms > 1;"]);
});

visit("exclusions and selected tests have their place", "sample.html#query=edges", async (page) => {
  const reason = 'needs a broken <b>sensor</b>, or "worse"';
  await follow(page, "Not counted");
  await shows(page.locator(".exclusions tbody td:nth-of-type(2)"), [reason]);
  await follow(page, "control/fan.c:8");
  await page.getByRole("button", { name: "Line 8: 1 excluded" }).click();
  await shows(page.locator(".panel .reason"), [`FQLC_EXCL_LINE: ${reason}`]);
  await follow(page, /^Tests/);
  await shows(page.locator("tbody tr:not(:has(.signed)) th"), ["warm_again"]);
});

visit("the keyboard alone does it all", "sample.html", async (page) => {
  await tabTo(page, '.functions a[href*="burner"]');
  await page.keyboard.press("Enter");
  await shows(page.locator("h2"), ["All files / control / burner.c"]);
  await tabTo(page, "#line-7 button");
  await page.keyboard.press("Space");
  await tabTo(page, "#line-7 + .panel a");
  await page.keyboard.press("Escape");
  await shows(page.locator(".panel"), []);
  assert.equal(await page.locator(":focus").getAttribute("aria-label"), "Line 7, 3/4: 1 missed, 3 covered");
  await page.keyboard.press("n");
  await shows(page.locator("#line-11:focus-within + .panel caption"), ["Decision C1 && (C2 || C3)"]);
  await page.keyboard.press("p");
  await shows(page.locator("#line-7:focus-within + .panel caption"), ["Decision C1 || C2"]);
});

for (const options of /** @type {const} */ ([
  { colorScheme: "light" },
  { colorScheme: "dark", viewport: { width: 360, height: 640 } },
])) {
  visit(
    `the ${options.colorScheme} theme is accessible`,
    `${BURNER}&line=11&open=1`,
    async (page) => {
      const isDark = () => page.evaluate(() => /^rgb\(\d\d?,/.test(getComputedStyle(document.body).backgroundColor));
      assert.equal(await isDark(), options.colorScheme === "dark");
      await assertAccessible(page);
      await follow(page, "All files");
      await page.locator(".totals").waitFor();
      await assertAccessible(page);
      await page.getByRole("button", { name: "Dark theme" }).click();
      assert.equal(await isDark(), options.colorScheme !== "dark");
    },
    options,
  );
}

visit("status does not rest on colour", "sample.html#query=edges&file=io/number.c", async (page) => {
  /** @param {string} tone */
  const underline = (tone) =>
    page
      .locator(`.line .site.${tone}`)
      .first()
      .evaluate((site) => {
        const { textDecorationLine, textDecorationStyle } = getComputedStyle(site);
        return textDecorationLine === "none" ? "none" : textDecorationStyle;
      });
  assert.deepEqual(await Promise.all(["covered", "partial", "missed"].map(underline)), ["none", "dashed", "solid"]);
  await shows(page.locator(":is(#line-6, #line-8, #line-9) button .symbol"), ["✓", "◐", "✗"]);
});

visit("hostile text stays text", "hostile.html", async (page) => {
  const assertNoMarkup = () => shows(page.locator("img, main script"), []);
  await shows(page.locator(".queries .name").first(), ["<img src=x>"]);
  await assertNoMarkup();
  await page.locator(".files tbody a").click();
  await shows(page.locator("h2"), [`All files / <img src=x>&#"' .c`]);
  await shows(page.locator("#line-2 code"), [
    '/* </script><script>document.title = "broken"</script> <!-- <script> */',
  ]);
  await page.getByRole("button", { name: "Line 3" }).click();
  await shows(page.locator(".panel .test"), ['"><img src=x>']);
  await assertNoMarkup();
  assert.match(await page.title(), /^<img src=x>.* Coverage$/);
});

visit("the index owns up to a file that is not measured", "partly.html", async (page) => {
  await follow(page, "1 file could not be measured");
  await shows(page.locator(".unmeasured tbody th"), ["<img src=x>.c"]);
  assert.match(await page.locator(".unmeasured tbody td").innerText(), /nesting/);
});

visit("goals with no place are listed", "hostile.html#query=2", async (page) => {
  await shows(page.locator(".goals tbody .test"), ['"><img src=x>']);
});

visit(
  "without script the totals show",
  "hostile.html",
  async (page) => {
    await shows(page.locator("h2 strong"), ["25.0%", "100.0%"]);
    await shows(page.locator("td:first-child"), [`<img src=x>&#"' .c`, "(no place)"]);
    await shows(page.locator("img"), []);
  },
  { javaScriptEnabled: false },
);

visit("a long file shows in stretches", "long.html#file=long.c&line=20100", async (page) => {
  await shows(page.locator(".current code"), ["int f200(int x) { return x > 1 ? 1 : 0; }"]);
  assert.ok((await page.locator(".line").count()) < 1000);
  await page.getByRole("button", { name: "above" }).click();
  await page.locator("#line-19600").waitFor();
  await page.getByRole("searchbox").fill("f7(");
  await page.keyboard.press("Enter");
  await shows(page.locator(".current .number"), ["607"]);
  await page.getByLabel("Only missed").check();
  await shows(page.locator(".line:has(button) .number"), ["30200"]);
});

test("the policy lets nothing be loaded", async (context) => {
  let requests = 0;
  const server = createServer((_, response) => response.end(String(++requests))).listen(0, "127.0.0.1");
  context.after(() => server.close());
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  const page = await browser.newPage();
  await page.goto(pathToFileURL("sample.html").href);
  const refused = await page.evaluate((url) => {
    new Image().src = url;
    return new Promise((resolve) =>
      document.addEventListener("securitypolicyviolation", (event) => resolve(event.effectiveDirective)),
    );
  }, `http://127.0.0.1:${port}/`);
  assert.deepEqual([refused, requests], ["img-src", 0]);
});
