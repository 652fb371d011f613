// The tutorial's path: from a tree to a simple strategy, a scenario that tests it, and C. The tests run in order.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { after, before } from "node:test";

import { type Window, Workbench, example, sitting, until } from "./workbench.ts";

const workbench = new Workbench();
let window: Window;
let folder: string;

before(async () => {
  folder = path.dirname(workbench.write("models/satellite.dft", example("satellite.dft")));
  const author = ["-c", "user.name=A", "-c", "user.email=a@example.org"];
  const env = { ...process.env, GIT_CONFIG_GLOBAL: "/dev/null" };
  for (const words of [["init"], ["add", "."], [...author, "commit", "-m", "Add the satellite"]])
    execFileSync("git", words, { cwd: folder, env, stdio: "pipe" });
  await workbench.start({
    "editor.autoClosingBrackets": "never",
    "git.enabled": false,
    "security.workspace.trust.enabled": false,
  });
  window = await workbench.open("folder", "models");
  await window.page.setViewportSize({ width: 1900, height: 1100 });
});

after(() => workbench.stop());

const step = sitting(() => window);

step("the lens offers a new order beside the optimal automaton, and a click applies it", async () => {
  await window.openFile("satellite.dft");
  await window.clickLens("Synthesize for reliability");
  await window.lens("Insert automaton (optimal, 3 states").waitFor();
  await window.clickLens("reorder 2 lists");
  await window.line("Control wsp Obc Hot Cold;").waitFor();
  await window.line("Imaging wsp Dpu Hot Cold;").waitFor();
});

step("the order, which is not saved yet, is compared with the last commit", async () => {
  await window.command("Faultlens: Show Changes Since the Last Commit");
  await window.preview.getByText("missed → met").waitFor();
  await window.preview.getByText("Dpu, Cold, Hot → Dpu, Hot, Cold").waitFor();
  assert.equal(readFileSync(path.join(folder, "satellite.dft"), "utf8"), example("satellite.dft"));
  await window.command("View: Close Editors in Other Groups");
});

step("a scenario is written with completion, and shows what it caused and what it missed", async () => {
  const { keyboard } = window.page;
  await window.command("Focus First Editor Group");
  await keyboard.press("Control+End");
  await keyboard.insertText("\nscenario TwoBoards {\n  \n}\n");
  for (const key of ["ArrowUp", "ArrowUp", "End"]) await keyboard.press(key);
  await keyboard.type("fail Dp");
  await keyboard.press("Control+Space");
  await window.page.locator(".suggest-widget .focused", { hasText: "Dpu" }).waitFor();
  await keyboard.press("Tab");
  await keyboard.insertText(";\n  expect Imaging uses Cold;");
  await window.line("fail Dpu;.*Imaging claims Hot").waitFor();
  await window.line("uses Cold;.*✗ Imaging uses Hot").waitFor();
  await window.editor.locator(".squiggly-error").first().waitFor();
  await keyboard.press("Escape");
  for (const key of Array<string>("Cold;".length).fill("Backspace")) await keyboard.press(key);
  await keyboard.insertText("Hot;");
  await window.line("uses Hot;.*✓").waitFor();
});

step("the scenario is analysed from its end, and played", async () => {
  await window.clickLens("Analyze from here");
  await window.preview.getByText("Given: fail Dpu.").waitFor();
  await window.clickLens("Play");
  await window.node("Hot").locator(".status", { hasText: "in use" }).waitFor();
});

step("the new order is exported as C that compiles", async () => {
  await window.command("View: Close Editors in Other Groups");
  await window.goTo(1);
  await window.more("Export as C");
  await window.answer("export");
  await until("the header", () => existsSync(path.join(folder, "satellite-recovery.h")));
  const strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"];
  execFileSync("cc", [...strict, "-c", "satellite-recovery.c"], { cwd: folder });
  assert.ok(existsSync(path.join(folder, "satellite-recovery.o")));
});
