// One window on a workspace of two folders. The tests run in order, as one sitting at the editor.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, before, test } from "node:test";

import { plant } from "./models.ts";
import { type Window, Workbench, example, until } from "./workbench.ts";

const PUMPS = `toplevel System;
System or Pump Vaalve;
Pump lambda=0.25;
Valve lambda=0.25;
`;
const MARKUP = "</script><img src=x><b>";
const NAMES = `toplevel Top;\nTop and "${MARKUP}" Other;\n"${MARKUP}" lambda=1;\nOther lambda=1;\n`;

const workbench = new Workbench();
const starts = path.join(workbench.home, "starts");
let window: Window;

before(async () => {
  workbench.write("first/pumps.dft", PUMPS);
  workbench.write("first/names.dft", NAMES);
  workbench.write("second/memory.dft", example("memory.dft"));
  workbench.write("second/late.dft", example("observed-late.dft"));
  workbench.write("second/plant.dft", plant());
  // The workspace's own environment: the real server, behind a script that notes each start.
  const real = execFileSync("sh", ["-c", "command -v faultlens"], { encoding: "utf8" }).trim();
  workbench.write(
    "second/.venv/bin/faultlens",
    `#!/bin/sh\necho "$1" >> '${starts}'\nexec '${real}' "$@"\n`,
    0o755,
  );
  const settings = { "faultlens.serverPath": path.join(workbench.home, "second/.venv/bin/faultlens") };
  workbench.write(
    "both.code-workspace",
    JSON.stringify({ folders: [{ path: "first" }, { path: "second" }], settings }),
  );
  await workbench.start();
  window = await workbench.open("workspace", "both.code-workspace");
});

after(() => workbench.stop());

let failed = false;

/** Each builds on those before it, so after a failure the rest would only wait in vain. */
function step(title: string, body: () => void | Promise<void>): void {
  test(title, async (context) => {
    if (failed) {
      context.skip();
      return;
    }
    try {
      await body();
    } catch (error) {
      failed = true;
      const picture = path.join(tmpdir(), "faultlens-workbench-failure.png");
      await window.page.screenshot({ path: picture });
      context.diagnostic(
        `The window is in ${picture}. It says: ${await window.page.locator("body").innerText()}`,
      );
      throw error;
    }
  });
}

step("a misspelt name is underlined, by a server that the untrusted workspace did not choose", async () => {
  await window.openFile("pumps.dft");
  await window.editor.locator(".squiggly-error").waitFor();
  await window.status("The model has errors").waitFor();
  assert.equal(existsSync(starts), false);
});

step("once it is trusted, the workspace's server takes over", async () => {
  await window.trust();
  await until("the other server", () => existsSync(starts) && readFileSync(starts, "utf8").includes("lsp"));
  await window.openFile("pumps.dft");
  await window.status("The model has errors").waitFor();
});

step("mending the name brings hints, and the number in the status bar", async () => {
  await window.goTo(2, 17);
  await window.page.keyboard.press("Delete");
  await window.line("System or Pump Valve;.*MTTF 2\\b").waitFor();
  await window.status("MTTF 2").waitFor();
  await window.editor.locator(".squiggly-error").waitFor({ state: "detached" });
});

step("a hover gives an event's MTTF", async () => {
  await window.goTo(3, 2);
  await window.hover(/MTTF\D*4\b/);
  await window.page.keyboard.press("Escape");
});

step("the preview opens from its lens, and follows the cursor", async () => {
  await window.lens("Preview").click();
  await window.node("Pump", ".selected").waitFor();
  await window.node("Pump").locator(".heat").waitFor();
  await window.goTo(4);
  await window.node("Valve", ".selected").waitFor();
  assert.equal(await window.preview.locator(".selected").count(), 1);
});

step("a click in the preview jumps to the source", async () => {
  await window.node("Pump").click();
  await window.status("Ln 3, Col 1").waitFor();
});

step(
  "the preview is marked as outdated while the text has an error, and then shows the new tree",
  async () => {
    await window.goTo(2, 21);
    await window.page.keyboard.insertText(" Pipe");
    await window.preview.getByText(/Outdated: line 2 has an error/).waitFor();
    await window.node("Valve").waitFor();
    await window.goTo(5);
    await window.page.keyboard.insertText("Pipe lambda=0.5;");
    await window.node("Pipe").waitFor();
    await window.preview.locator("body[data-state=current]").waitFor();
    assert.equal(await window.page.locator(".notification-toast", { hasText: "Preview" }).count(), 0);
  },
);

step("a name that looks like markup stays text", async () => {
  await window.openFile("names.dft");
  await window.node(MARKUP).locator("text", { hasText: MARKUP }).click();
  await window.status("Ln 3, Col 1").waitFor();
  assert.equal(await window.preview.locator("img, b").count(), 0);
  const policy = await window.preview
    .locator("meta[http-equiv=Content-Security-Policy]")
    .getAttribute("content");
  assert.match(policy ?? "", /^default-src 'none';(?!.*unsafe).*script-src 'nonce-/);
});

step("synthesis in the other folder says what it gains, and inserts the automaton", async () => {
  await window.openFile("memory.dft");
  await window.line("System or Left Right;.*MTTF").waitFor();
  await window.command("Faultlens: Synthesize Recovery Automaton");
  const gain = window.editor.locator(".codelens-decoration", { hasText: "→" });
  const promised = /→\s*([\d.]+)/.exec(await gain.innerText())?.[1];
  assert.ok(promised);
  await window.lens("Insert automaton").click();
  await window.status(`MTTF ${promised}`).waitFor();
  await window.command("File: Save");
  const file = path.join(workbench.home, "second/memory.dft");
  await until("the saved automaton", () => readFileSync(file, "utf8").includes("claim(Left, Memory4)"));
});

step("the preview shows that automaton, and the curves with and without it", async () => {
  await window.preview.getByRole("tab", { name: "Automaton" }).click();
  const step = window.preview.locator("[data-step]", { hasText: "Left claims Memory4" }).first();
  await step.click();
  await step.and(window.preview.locator(".selected")).waitFor();
  const line = /Ln (\d+)/.exec(await window.status("Ln ").innerText())?.[1];
  const source = readFileSync(path.join(workbench.home, "second/memory.dft"), "utf8").split("\n");
  assert.match(source[Number(line) - 1] ?? "", /claim\(Left, Memory4\)/);
  await window.preview.getByRole("tab", { name: "Curves" }).click();
  await window.preview.locator("polyline.series-1").waitFor();
  assert.equal(await window.preview.locator("polyline").count(), 2);
  await window.preview.getByRole("tab", { name: "Tree" }).click();
});

step("a large tree starts folded, opens on the way to the cursor, and folds at a click", async () => {
  await window.openFile("plant.dft");
  await window.node("Plant").waitFor();
  assert.ok((await window.preview.locator(".node").count()) < 100);
  assert.equal(await window.node("Air4D_Relay").count(), 0);
  await window.goTo(
    plant()
      .split("\n")
      .findIndex((line) => line.startsWith("Air4D_Relay")) + 1,
  );
  await window.node("Air4D_Relay", ".selected").waitFor();
  await window.node("Air4D").locator(".toggle.open").click();
  await window.node("Air4D_Relay").waitFor({ state: "detached" });
  await window.node("Air4D").locator(".toggle.closed").click();
  await window.node("Air4D_Relay").waitFor();
});

step("a conversion asks for the tool in a list, and a remote window shows the report itself", async () => {
  await window.openFile("names.dft");
  await window.command("View: Close Editors in Other Groups");
  await window.lens("Convert").click();
  await window.page.locator(".quick-input-list .monaco-list-row", { hasText: "Open-PSA XML" }).click();
  await window.page.locator(".tab", { hasText: ".xml" }).waitFor();
  await window.openFile("names.dft");
  await window.command("Faultlens: Open Report");
  await window.preview
    .getByRole("heading", { name: /cut sets/i })
    .first()
    .waitFor();
  await window.page.locator(".tab", { hasText: "report" }).click({ button: "middle" });
});

step("the palette ranks the places for an observer, and a button adds the best", async () => {
  await window.openFile("late.dft");
  await window.line("System or Left Right;.*if all is seen").waitFor();
  await window.command("Faultlens: Rank Places for an Observer");
  await window.page.locator(".notification-toast").getByRole("button", { name: "System" }).click();
  await window.line("Watch_System observer System obsRate=0;").waitFor();
});

step("both folders were served by one client", () => {
  assert.deepEqual(readFileSync(starts, "utf8").match(/^lsp$/gm), ["lsp"]);
});
