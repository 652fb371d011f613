// The preview: steps, the table of a large automaton, an event tree and Storm's JSON. The tests run in order.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before } from "node:test";

import type { Locator } from "playwright-core";

import { LEAK, POOL, STANDBY, tangle } from "./models.ts";
import { type Window, Workbench, sitting, until } from "./workbench.ts";

const workbench = new Workbench();
let window: Window;
let file: string;

before(async () => {
  file = workbench.write("models/pool.dft", POOL);
  workbench.write("models/tangle.dft", tangle());
  workbench.write("models/leak.xml", LEAK);
  workbench.write("models/standby.json", STANDBY);
  await workbench.start();
  window = await workbench.open("folder", "models");
});

after(() => workbench.stop());

const step = sitting(() => window);

const button = (name: string): Locator => window.preview.getByRole("button", { name, exact: true });
const shows = (selector: string, hasText: string | RegExp): Promise<void> =>
  window.preview.locator(selector, { hasText }).first().waitFor();
const marks = (name: string, status: string): Promise<void> =>
  window.node(name).locator(".status", { hasText: status }).waitFor();

step("a click or a key fails an event, and undo takes that back", async () => {
  await window.openFile("pool.dft");
  await window.clickLens("Preview");
  await window.node("A").waitFor();
  await button("Step").click();
  await marks("Extra", "dormant");
  // Left never fails, and Right has two lives of five years, or one once B has failed.
  await shows("#metric", "MTTF 10 y (exact)");
  await window.node("A").click();
  await marks("A", "failed");
  await marks("Extra", "in use");
  await shows("#list li", /fail A.*Left claims Extra.*start → saving/);
  await window.node("B").press("Enter");
  await shows("#metric", "MTTF 5 y (exact)");
  await window.page.keyboard.press("Backspace"); // the focus has stayed on B
  await marks("B", "in use");

  await window.node("Pipe").click();
  await shows("#list .skipped", "needs Seal to fail first");
  await window.node("Seal").click({ modifiers: ["Alt"] });
  await window.status("Ln 12, Col 1").waitFor();
});

step("the automaton shows its state, in the diagram and in the table", async () => {
  await window.preview.getByRole("tab", { name: "Automaton" }).click();
  await shows(".node:has(> .current)", "saving");
  await button("Table").click();
  await shows("tr.current th", "saving");
  await button("Add a step…").click();
  await window.choose("fail B");
  await shows("#list li", "Right claims Reserve");
  await window.preview.getByRole("tab", { name: "Tree" }).click();
});

step("no state is shown for a text with an error, and the steps outlast it", async () => {
  await window.goTo(10, 19);
  await window.page.keyboard.type("!");
  await shows("#banner", "Outdated");
  assert.equal(await window.preview.locator(".status:visible, #metric:visible").count(), 0);
  await window.page.keyboard.press("Backspace");
  await window.page.keyboard.type("5");
  await shows("#metric", "MTTF 4 y");
});

step("the steps are saved as a scenario, which its lens plays again", async () => {
  await button("Save as scenario").click();
  await window.page.locator(".notification-toast", { hasText: "Added Scenario1" }).waitFor();
  await window.command("File: Save All");
  await until("the scenario", () => readFileSync(file, "utf8").includes("scenario"));
  assert.match(readFileSync(file, "utf8"), /fail A;\s+fail B;\s+expect Left uses Extra;.*expect System ok;/s);
  await button("Reset").click();
  await marks("A", "in use");
  await window.clickLens("Play");
  await marks("A", "failed");
});

step("the lenses follow an edit, even if the next click is in the preview at once", async () => {
  const preview = await window.preview.locator("#metric").boundingBox();
  assert.ok(preview);
  await window.goTo(14);
  await window.page.waitForTimeout(1000); // until VS Code has no request for lenses pending
  await window.page.keyboard.insertText("scenario Early { fail B; }");
  await window.page.mouse.click(preview.x + 5, preview.y + 5);
  await window.lens("Play").nth(1).waitFor();
});

step("a cut set is played from its row", async () => {
  await window.clickLens("Cut sets");
  await window.preview.locator("tr", { hasText: "B, Reserve" }).getByRole("button").click();
  await shows("#verdict", "System is failed");
});

step("a large automaton opens as a table, whose headings stay in view", async () => {
  await window.openFile("tangle.dft");
  await shows("#sheet", "Bank");
  await window.preview.getByRole("tab", { name: "Automaton" }).click();
  await shows("#table h3", "40 states, 1200 transitions");
  await window.preview.locator("#table td").last().click();
  await window.status("Ln 1234, Col 1").waitFor();
  const frame = await window.preview.locator("#table").boundingBox();
  const column = await window.preview.locator("#table thead th").last().boundingBox();
  const row = await window.preview.locator("#table tbody th").last().boundingBox();
  assert.ok(frame && column && row && Math.abs(column.y - frame.y) < 2 && Math.abs(row.x - frame.x) < 2);
});

step("an Open-PSA event tree is drawn with its numbers, and the cursor leads below it", async () => {
  await window.openFile("leak.xml");
  await window.line('define-sequence name="Flood".*0.3 given the initiator').waitFor();
  await window.preview.getByRole("tab", { name: "Tree" }).click();
  await shows(".sequence", /Drained.*0\.1$/s);
  await window.goTo(LEAK.split("\n").findIndex((line) => line.includes('define-gate name="Open"')) + 1, 9);
  await window.node("Open", ".selected").waitFor();
  await window.goTo(10, 9);
  await window.node("Flood", ".sequence.selected").waitFor();
});

step("its sequences are ranked", async () => {
  await window.clickLens("Rank sequences");
  await shows("h1", "3 sequences");
  const rows = await window.preview.locator("tbody tr").allInnerTexts();
  assert.deepEqual(rows, ["Held\t0.6", "Flood\t0.3", "Drained\t0.1"]);
});

step("a cut set of a sequence is played with the verdict on that sequence", async () => {
  await window.goTo(10, 9);
  await window.openActions("Analyze Flood", () => window.command("Source Action..."));
  for (const key of ["ArrowDown", "Enter"]) await window.page.keyboard.press(key);
  await window.preview.locator("tr", { hasText: "Power" }).getByRole("button").click();
  await shows("#verdict", "✕ Flood holds");
});

step("Storm's JSON has the preview, which steps and leads to the text", async () => {
  await window.openFile("standby.json");
  await window.status("MTTF 3").waitFor(); // a life of 1, and then one of 2
  await window.clickLens("Preview");
  await window.node("Standby").click();
  await window.status("Ln 4,").waitFor();
  await button("Step").click();
  await window.node("Main", "[data-play]").click();
  await marks("Standby", "in use");
  await shows("#metric", "MTTF 2 (exact)");
});
