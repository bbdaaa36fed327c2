// Opens pages of `planish opt --html` in a browser and uses them. `run` starts this.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "planish-"));
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

for (const name of ["guarded-division.tac", "critical-edge.tac", "invariant.pir"]) {
  copyFileSync(new URL(`../../examples/${name}`, import.meta.url), join(folder, name));
}

/** Makes a page and hands it to `use`. It must log nothing, and ask for nothing but itself. */
async function withPage(input, passes, use) {
  const args = ["opt", input, "--passes", passes, "--html", "page.html", "-o", "out.pir"];
  execFileSync(process.env.PLANISH ?? "planish", args, { cwd: folder });
  const url = pathToFileURL(join(folder, "page.html")).href;
  const page = await browser.newPage({ viewport: { width: 1400, height: 1000 }, offline: true });
  const complaints = [];
  page.setDefaultTimeout(60_000);
  page.on("console", (message) => complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.stack));
  page.on("request", (request) => {
    if (request.url() !== url && !request.url().startsWith("data:")) complaints.push(request.url());
  });
  await page.goto(url);
  assert.deepEqual(complaints, []);
  const texts = async (selector) =>
    (await page.locator(selector).allTextContents()).map((text) => text.trim());
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await use({
    page,
    texts,
    press,
    shows: async (selector, ...expected) => assert.deepEqual(await texts(selector), expected),
  });
  assert.deepEqual(complaints, []);
  await page.close();
}

const DIVISION = ["guarded-division.tac", "ssa,gvn,dce,lcm"];
const division = (use) => withPage(DIVISION[0], DIVISION[1], use);

test("passes are in order, with the idle ones folded", () =>
  division(async ({ page, shows }) => {
    await shows(".pass .name", "input", "ssa", "▸ 2 idle passes", "lcm");
    await shows(".pass.right .name", "ssa");
    await page.click(".pass.folded");
    await shows(".pass .name", "input", "ssa", "gvn", "dce", "lcm");
  }));

test("a pass shows what it added, moved and changed, and its remark in place", () =>
  division(async ({ page, shows }) => {
    await page.click(".pass:has-text('lcm')");
    await shows(".cell.left.moved code", "%q = sdiv i64 %k, %i");
    await shows(".cell.right.moved code", "%q.2 = sdiv i64 %k, %i");
    await shows(".cell.added code", "Test.edge:", "br Test");
    await shows(".cell.right.changed .differs", "Test.edge", "Test.edge", "%q.2");
    await shows(".row:has(.left.moved) + .remark .message", "k/i moves out of the loop");

    await page.selectOption("#left", "0");
    await shows(".cell.added code:has-text('phi') .definition", "%j.2", "%j.3");
  }));

test("a click on a value lights up its definition, uses and source line in every stage", () =>
  division(async ({ page, shows }) => {
    await page.click(".pass:has-text('lcm')");
    await shows("#listing .lit");
    await page.click(".cell.right .use:text-is('%q.2')");
    await shows(".cell.defines code", "%q.2 = sdiv i64 %k, %i", "%q = sdiv i64 %k, %i");
    await shows(".cell.uses .use.lit", "%q", "%q.2");
    await shows("#source .lit .margin", "8");
    await shows("#source mark", "q := k / i");
    await shows(".node.defines .name", "Test.edge");
    await shows(".pass .event", "became %q.2");
    const background = (selector) =>
      page
        .locator(selector)
        .first()
        .evaluate((element) => getComputedStyle(element).backgroundColor);
    assert.notEqual(await background(".cell.left .lit"), await background(".cell .use:not(.lit)"));

    await page.click(".pass:has-text('ssa')");
    await shows(".cell .definition.lit", "%q", "%q");
    await shows(".cell .use.lit", "%q", "%q");
    await shows("#source .lit .margin", "8");

    // A phi stands for its variable.
    await page.click(".cell.right .definition:text-is('%j.2')");
    await shows(".cell.left .definition.lit", "%j", "%j");
  }));

test("a click on a source line lights up its code", () =>
  division(async ({ page, shows }) => {
    await page.click("#source .line:has-text('j := j - 1')");
    await shows(".cell.right.from-source code", "%j.1 = sub i64 %j.2, 1", "br Test");
  }));

test("the graph marks exception edges", () => {
  const body = "entry:\n%threw, %e = try_call %f() as ()\nbr %threw, handler, next";
  const text = `func @f(%f: ptr) {\n${body}\nhandler:\ntrap 1\nnext:\nret\n}`;
  writeFileSync(join(folder, "catches.pir"), text);
  return withPage("catches.pir", "ssa", async ({ page }) => {
    const edges = [".edge", ".edge.thrown"];
    assert.deepEqual(await Promise.all(edges.map((kind) => page.locator(kind).count())), [2, 1]);
  });
});

test("the graph marks loops and critical edges, and shows dominators and frontiers", () =>
  division(async ({ page, shows, texts }) => {
    await shows(".node.header .name", "↻ Test");
    await shows(".node:has(.depth-1) .name", "↻ Test", "S3");
    const edges = [".edge", ".edge.back", ".edge.critical"];
    assert.deepEqual(await Promise.all(edges.map((kind) => page.locator(kind).count())), [5, 1, 3]);
    const [entry, body] = await Promise.all(
      ["entry", "S3"].map((name) => page.locator(`.node:has-text('${name}')`).boundingBox()),
    );
    assert.ok(entry.y + entry.height < body.y);

    await page.click("#tabs >> text=Dominators");
    await page.click(".node:has-text('Test')");
    await shows(".item.current .idom", "entry");
    assert.deepEqual((await texts(".item.current .members .block")).sort(), ["Done", "Test"]);
    await shows(".node.dominated .name", "↻ Test", "S3");
    await shows(".node.frontier:not(.chosen) .name", "Done");
  }));

test("an expression shows where it is available, anticipable, inserted and deleted", async () => {
  const where = (texts, set) => texts(`.node:has(.set.${set}) .name`);
  await division(async ({ page, texts }) => {
    await page.click("#tabs >> text=Code motion");
    await page.click("#hint .link");
    await page.click(".expression:has-text('k/i')");
    assert.deepEqual((await where(texts, "available")).sort(), ["Done.edge.1", "S3"]);
    assert.deepEqual(await where(texts, "anticipable"), ["Test.edge", "↻ Test", "S3"]);
    assert.deepEqual(await where(texts, "inserted"), ["Test.edge"]);
    assert.deepEqual(await where(texts, "deleted"), ["↻ Test"]);
  });
  await withPage("critical-edge.tac", "lcm", async ({ texts, press, shows }) => {
    await press("j", "e");
    await shows(".expression.current .name", "a*b");
    // One path has it, which does not make it available at the join.
    assert.deepEqual(await where(texts, "available"), []);
    await shows(".cell.right:has(.pill.inserted) code", "Join.edge:");
  });
});

test("the keyboard reaches passes, lines, values and the theme", () =>
  division(async ({ page, shows, press }) => {
    await press("j");
    await shows(".pass.right .name", "lcm");
    await press("K");
    await shows(".pass.right .name", "dce");
    await press("J", "[");
    await shows(".pass.left .name", "input");
    await press("/");
    await page.keyboard.type("sub i64");
    await press("Enter", "Escape", "ArrowLeft", "d");
    await shows(".cursor .definition.lit", "%j.2");
    await press("u", "ArrowDown");
    await shows(".cursor code", "br %1, Done, S3");
    await press("Escape");
    await shows("#listing .lit");

    const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await paper();
    await page.emulateMedia({ colorScheme: "dark" });
    assert.notEqual(await paper(), light);
    await press("t", "?");
    assert.equal(await paper(), light);
    assert.ok(await page.isVisible("dialog"));
  }));

test("the address brings a view back", () =>
  withPage("invariant.pir", "landing-pads,lcm", async ({ page, shows }) => {
    await page.click(".pass:has-text('lcm')");
    await page.click(".cell.right .definition:text-is('%sum')");
    await page.waitForURL(/value=%25sum/);
    await page.reload();
    await shows(".pass.right .name", "lcm");
    await shows("#source .lit code", "%sum = add i64 %sum, %share");
  }));

test("names and source text stay text", () => {
  const evil = `</script><img src=x onerror="alert(1)"><!--{style}`;
  const name = `"${evil.replaceAll('"', '\\"')}"`;
  writeFileSync(join(folder, "<i>.src"), `${evil}\n`);
  writeFileSync(
    join(folder, "<b>.pir"),
    `scope 0 "<i>.src"
    func internal @unused() {\nentry:\n ret\n}
    func @${name}(%${name}: i8) -> i8 {
    ${name}:
      %a = mul i8 %${name}, 3 at 0:1:1
      %b = mul i8 %${name}, 3 at 0:1:1
      ret %b
    }`,
  );
  return withPage("<b>.pir", "lcm,global-dce", async ({ page, shows, press }) => {
    await press("j", "j");
    await shows(".pass.right .balance", "deleted");
    await page.selectOption("#function", { label: evil });
    await press("j");
    await page.click(".cell.right .use >> nth=0");
    await shows(".cell.right .lit", `%${name}`, `%${name}`);
    await shows("#source .lit code", evil);
    await shows(
      "#listing .remark .message",
      `${evil}*3 is removed: it has been computed already on line 1`,
    );
    await shows(".node title", name);
    assert.equal(await page.title(), "<b>.pir · Planish");
    assert.equal(await page.locator("img, b, i").count(), 0);
  });
});

test("of a large function, only what is in view is drawn", () => {
  const step = (n) => `if x > ${n} goto L${n}; x := x * y\nL${n}: s := s + x`;
  const steps = Array.from({ length: 3000 }, (_, n) => step(n));
  writeFileSync(join(folder, "large.tac"), `in x, y\n${steps.join("\n")}\nreturn s`);
  return withPage("large.tac", "ssa", async ({ page, shows, press }) => {
    await shows("#graph-note", "40 of 6,001 blocks");
    await page.fill("#search", "L2999:");
    await press("Enter");
    await shows(".cursor code", "L2999:");
    await shows(".node.chosen .name", "L2999");
    assert.ok((await page.locator("*").count()) < 5000);
  });
});
