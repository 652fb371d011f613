// One window on a workspace of two folders. The tests run in order, as one sitting at the editor.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { after, before } from "node:test";

import { plant } from "./models.ts";
import { type Window, Workbench, example, sitting, succeeds, until } from "./workbench.ts";

const PUMPS = `toplevel System;
System or Pump Vaalve;
Pump lambda=0.25;
Valve lambda=0.25;
`;
/** The little of the DOM that is used here. */
type Sized = Record<"scrollWidth" | "clientWidth", number>;
interface Styled {
  getComputedStyle: (element: unknown) => Record<"color" | "backgroundColor", string>;
  document: { documentElement: unknown };
}

const MARKUP = "</script><img src=x><b>";
const NAMES = `toplevel Top;\nTop and "${MARKUP}" Other;\n"${MARKUP}" lambda=1;\nOther lambda=1;\n`;

// Without the valve's chance of 0.1, the pump's mean life would be 10,000 hours.
const LINE = `mission 1y;
param stuck = 0.1;
toplevel Line;
Line or Pump Valve;
Pump lambda=1e-4h;
Valve prob=stuck;
`;
const TRIP = `mission 10y;
toplevel Trip.D;
valve modes S=1e-6/h D=2e-6/h;
Trip block S=(valve.S) D=(valve.D);
Test repair every=1y valve.S valve.D;
`;
const USER = 'import "data.dft";\ntoplevel Fan;\nFan lambda=wear;\n';

const workbench = new Workbench();
const starts = path.join(workbench.home, "starts");
let window: Window;

const saved = (name: string): string => {
  const file = path.join(workbench.home, name);
  return existsSync(file) ? readFileSync(file, "utf8") : "";
};

before(async () => {
  workbench.write("first/pumps.dft", PUMPS);
  workbench.write("first/names.dft", NAMES);
  workbench.write("first/line.dft", LINE);
  workbench.write("first/trip.fmt", TRIP);
  workbench.write("first/pom.xml", "<project/>\n");
  workbench.write("second/data.dft", "param wear = 0.25;\n");
  workbench.write("second/fan.dft", USER);
  workbench.write("second/slow.fmt", example("compressor.fmt"));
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

const step = sitting(() => window);

step("an XML file that is no model keeps its language, and starts no server", async () => {
  await window.openFile("pom.xml");
  // The log shows that the extension is active. VS Code ignores the command until it has made the log's file.
  await until("the log", async () => {
    await window.command("Faultlens: Show the Log");
    return window.page.locator('.output-view .monaco-editor[data-uri*="faultlens"]').isVisible();
  });
  await window.openFile("pom.xml");
  await window.status(/^\s*XML\s*$/).waitFor();
  assert.equal((await window.page.locator(".output-view .view-lines").innerText()).trim(), "");
  await window.command("View: Toggle Panel Visibility");
});

step("a misspelt name is underlined, by a server that the untrusted workspace did not choose", async () => {
  await window.openFile("pumps.dft");
  await window.editor.locator(".squiggly-error").waitFor();
  await window.status("The model has errors").waitFor();
  assert.equal(existsSync(starts), false);
});

step("git is not run in an untrusted workspace", async () => {
  await window.command("Faultlens: Show Changes Since the Last Commit");
  await window.page.locator(".notification-toast", { hasText: "trust this workspace first" }).waitFor();
  await window.command("Notifications: Clear All Notifications");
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
  await window.clickLens("Preview");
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
  const gain = window.preview.getByText(/→.*with the optimal recovery/).first();
  const promised = /→\s*([\d.]+)/.exec(await gain.innerText())?.[1];
  assert.ok(promised);
  await window.preview.getByText("Only the use of spares is varied").first().waitFor();
  await window.page.locator(".tab", { hasText: "memory-recovery" }).click({ button: "middle" });
  await window.lens("Insert automaton").dblclick();
  await window.status(`MTTF ${Number(promised).toPrecision(3)}`).waitFor();
  await window.command("File: Save");
  const file = path.join(workbench.home, "second/memory.dft");
  await until("the saved automaton", () => readFileSync(file, "utf8").includes("claim(Left, Memory4)"));
  assert.equal(saved("second/memory.dft").match(/^recovery /gm)?.length, 1);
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

step("the preview saves its picture beside the model", async () => {
  await window.node("System").waitFor();
  await window.preview.getByRole("button", { name: "Save…" }).click();
  await window.answer("Save the picture beside memory.dft as");
  await until("the picture", () => saved("second/memory-tree.svg").includes("Memory4"));
});

step("a stale automaton keeps its warning through a rename, and a quick fix replaces it", async () => {
  await window.goTo(13, 17);
  await window.page.keyboard.insertText("0"); // Memory1 fails ten times as often
  await window.lens("Stale:").waitFor();
  await window.goTo(13, 2);
  await window.command("Rename Symbol");
  await window.page.locator(".rename-input:focus").fill("Board1");
  await window.page.keyboard.press("Enter");
  await window.line("Board1 lambda=10").waitFor();
  await window.goTo(22, 5);
  await window.quickFix("Synthesize again");
  await window.lens("Stale:").waitFor({ state: "detached" });
  await window.command("File: Save");
  await until("the new automaton", () => /Synthesised[^]* on Board1 do/.test(saved("second/memory.dft")));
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

step("the first quick fix of a rate with the unit of a time is that rate", async () => {
  await window.openFile("line.dft");
  await window.command("View: Close Editors in Other Groups");
  await window.editor.locator(".squiggly-error").waitFor();
  await window.goTo(5, 14);
  await window.quickFix("lambda=1e-4/h");
  await window.status("MTTF 1.03 y").waitFor();
  await window.command("File: Save");
});

step("a sweep asks for its range, says what it skips, and its plot can be saved", async () => {
  await window.clickLens("Sweep stuck");
  await window.answer("Values of stuck", "0.25,0.5,1.5");
  await window.preview.getByText("Skipped stuck = 1.5").waitFor();
  await window.clickLens("Plot");
  await window.preview.locator("svg").waitFor();
  await window.preview.getByRole("button", { name: "Save…" }).click();
  await window.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
  await until("the plot", () => saved("first/line-sweep.svg").startsWith("<svg"));
});

step("tables open beside the model, which keeps the focus", async () => {
  await window.openFile("line.dft");
  await window.command("Faultlens: Show Minimal Cut Sets");
  await window.preview.getByRole("row", { name: "1 Valve 0.1" }).waitFor();
  await window.command("Faultlens: Show Importance");
  await window.preview.getByRole("columnheader", { name: "Birnbaum" }).waitFor();
  await window.command("Faultlens: Show FMECA");
  await window.preview.getByRole("heading", { name: "FMECA for Line" }).waitFor();
  const table = await window.preview
    .locator("table")
    .evaluate((it: Sized) => [it.scrollWidth, it.clientWidth]);
  assert.equal(table[0], table[1], "the table is wider than its page");
  assert.equal(await window.focused(), "line.dft");
});

step("a report is one command; a remote window shows it in its dark theme, and downloads it", async () => {
  await window.command("Faultlens: Save and Open Report");
  await window.answer("Save the report beside line.dft as");
  const heading = window.preview.getByRole("heading", { name: "line.dft" });
  const colours = await heading.evaluate(
    // It runs in the page.
    (element) => {
      const { getComputedStyle, document } = globalThis as unknown as Styled;
      return [getComputedStyle(element).color, getComputedStyle(document.documentElement).backgroundColor];
    },
  );
  const [ink = 0, paper = 0] = colours.map((colour) => Number(/\d+/.exec(colour)?.[0]));
  assert.ok(ink > 200 && paper < 50, colours.join(" on "));
  const download = window.page.waitForEvent("download");
  await window.preview.getByRole("button", { name: "Download" }).click();
  assert.equal(readFileSync(await (await download).path(), "utf8"), saved("first/line-report.html"));
});

step("a conversion and an FMECA are saved beside the model, and over no file unasked", async () => {
  workbench.write("first/line-fmeca.csv", "mine");
  await window.command("Faultlens: Save FMECA as CSV");
  await window.answer("Save the FMECA beside line.dft as");
  await window.page.getByRole("button", { name: "Save as line-fmeca-2.csv" }).click();
  await window.page.locator(".tab", { hasText: "line-fmeca-2.csv" }).waitFor();
  assert.equal(saved("first/line-fmeca.csv"), "mine");
  await window.openFile("line.dft");
  await window.command("Faultlens: Convert for Another Tool");
  await window.choose("Open-PSA XML");
  await window.answer("Save the conversion beside line.dft as");
  await window.page.locator(".tab", { hasText: "line-openpsa.xml" }).waitFor();
  assert.equal(await window.focused(), "line.dft");
});

step("the SIL band leads a hint that is not cut short, and an analysis is a table", async () => {
  await window.openFile("trip.fmt");
  await window.command("View: Close Editors in Other Groups");
  await window
    .line("SIL 2 band: PFDavg 0.00868 \\(peak 0.0173\\) · PFSavg 0.00434 \\(peak 0.00865\\)")
    .waitFor();
  await window.status("SIL 2 band").waitFor();
  await window.clickLens("Analyze");
  await window.preview.getByRole("row", { name: "SIL band 2" }).waitFor();
});

step("neither a dismissed question nor a cancelled command shows an error", async () => {
  await window.openFile("slow.fmt");
  await window.command("Faultlens: Sweep a Parameter");
  await window.page.locator(".quick-input-list", { hasText: "service_period" }).waitFor();
  await window.page.keyboard.press("Escape");
  await window.command("Faultlens: Analyze");
  await window.command("Notifications: Show Notifications");
  const progress = window.page.locator(".notifications-center .notification-list-item", {
    hasText: /Analysis\b/,
  });
  await progress.getByRole("button", { name: "Cancel" }).click();
  await progress.waitFor({ state: "detached" });
  await window.command("Notifications: Hide Notifications");
  await window.page.locator(".tab", { hasText: "slow.fmt" }).click({ button: "middle" });
});

step("an import follows its file when that is renamed in the Explorer", async () => {
  await window.openFile("data.dft");
  await window.command("Focus on Files Explorer");
  await window.page.keyboard.press("F2");
  await window.explorer.locator("input").fill("rates.dft");
  await window.page.keyboard.press("Enter");
  await window.page.locator(".monaco-dialog-box").getByRole("button", { name: "OK" }).click();
  await window.explorer.filter({ hasText: "rates.dft" }).waitFor();
  await window.openFile("fan.dft");
  await window.line('import "rates.dft"').waitFor();
  await window.status("MTTF 4").waitFor();
});

step("the palette ranks the places for an observer, and a button adds the best", async () => {
  await window.openFile("late.dft");
  await window.line("System or Left Right;.*if all is seen").waitFor();
  await window.command("Faultlens: Rank Places for an Observer");
  await window.page.locator(".notification-toast").getByRole("button", { name: "System" }).click();
  await window.line("Watch_System observer System obsRate=0;").waitFor();
});

step("a refused conversion is the first warning or error, and one client served both folders", async () => {
  await window.command("Faultlens: Convert for Another Tool");
  await window.choose("Open-PSA XML");
  await window.page.locator(".notification-toast", { hasText: "it is a spare gate" }).waitFor();
  await window.command("Notifications: Show Notifications");
  const items = window.page.locator(".notifications-center .notification-list-item");
  const complaints = items.filter({ has: window.page.locator(".codicon-error, .codicon-warning") });
  const seen = new Set<string>();
  // The list draws only what is in sight, so it is emptied from the top.
  await until("an empty list", async () => {
    for (const text of await complaints.locator(".notification-list-item-message").allInnerTexts())
      seen.add(text.split(":")[0] ?? "");
    await succeeds(items.first().click({ button: "middle", timeout: 1000 }));
    return (await items.count()) === 0;
  });
  assert.deepEqual([...seen], ["The conversion stopped"]);
  assert.deepEqual(readFileSync(starts, "utf8").match(/^lsp$/gm), ["lsp"]);
});

step("after a restart, the report, the FMECA and the conversion are still there", async () => {
  await window.command("File: Save All Files");
  const reloaded = window.page.waitForEvent("load");
  await window.page.evaluate("setTimeout(() => location.reload())");
  await reloaded;
  await until("a new server", () => readFileSync(starts, "utf8").match(/^lsp$/gm)?.length === 2);
  await window.openFile("line-report.html");
  await window.line("line.dft: fault tree report").waitFor();
  await window.openFile("line-fmeca-2.csv");
  await window.line('"Valve"').waitFor();
  await window.openFile("line-openpsa.xml");
  await window.line('<define-gate name="Line">').waitFor();
});

step("Open-PSA XML has numbers, the preview and diagnostics, and opens as a fault tree", async () => {
  await window.status("Open-PSA XML").waitFor();
  await window.status("MTTF 1.03 y").waitFor();
  await window.command("Faultlens: Open Preview");
  await window.node("Valve").waitFor();
  await window.goTo(4);
  await window.page.keyboard.insertText("<oops/>");
  await window.editor.locator(".squiggly-error").waitFor();
  await window.command("File: Revert File");
  await window.status("MTTF 1.03 y").waitFor();
  await window.command("Faultlens: Open as a Fault Tree");
  await window.answer("Save the fault tree beside line-openpsa.xml as");
  await window.line('"Line" or "Pump" "Valve";.*MTTF 1.03').waitFor();
  assert.equal(await window.focused(), "line-openpsa.dft");
});
