// Takes the pictures of the manual, into the folder that the first argument names.
// A second argument picks those that have it in their name.

import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import path from "node:path";

import { chromium } from "playwright-core";

import { plant } from "./models.ts";
import { type Window, Workbench, example, findChromium } from "./workbench.ts";

const folder = path.resolve(process.argv[2] ?? ".");
mkdirSync(folder, { recursive: true });

const SCENARIO = `scenario TwoBoards {
  fail Dpu;
  expect Imaging uses Hot;
  fail Obc;
  expect Control uses Cold, Mission ok;
}
`;

const isWanted = (name: string): boolean => name.includes(process.argv[3] ?? "");

async function shoot(name: string, theme: string, prepare: (window: Window) => Promise<void>): Promise<void> {
  if (!isWanted(name)) return;
  const workbench = new Workbench();
  for (const model of ["cooling.dft", "memory.dft", "emergency-stop.dft"])
    workbench.write(`models/${model}`, example(model));
  workbench.write("models/plant.dft", plant());
  workbench.write("models/satellite.dft", example("satellite.dft").replace("\nObc ", `\n${SCENARIO}\nObc `));
  try {
    await workbench.start({
      "workbench.colorTheme": theme,
      "workbench.activityBar.location": "hidden",
      "security.workspace.trust.enabled": false,
      "breadcrumbs.enabled": false,
      "editor.fontSize": 13,
      "editor.wordWrap": "on",
      "editor.hover.above": false,
      "editor.scrollBeyondLastLine": false,
      "editor.stickyScroll.enabled": false,
    });
    const window = await workbench.open("folder", "models");
    await prepare(window);
    await window.page.mouse.move(300, 15);
    await window.page.locator(".monaco-sash.hover").waitFor({ state: "detached" });
    await window.preview.locator("body[data-state=current], body[data-kind]").waitFor();
    await window.page.screenshot({ path: path.join(folder, name) });
  } finally {
    await workbench.stop();
  }
}

async function openWithPreview(window: Window, file: string): Promise<void> {
  await window.openFile(file);
  await window.command("View: Toggle Primary Side Bar Visibility");
  await window.clickLens("Preview");
  await window.preview.locator(".node .heat").first().waitFor();
  await window.status("MTTF").waitFor();
}

await shoot("vscode-satellite.png", "Dark Modern", async (window) => {
  await window.page.setViewportSize({ width: 1820, height: 900 });
  await openWithPreview(window, "satellite.dft");
  await window.clickLens("Synthesize for reliability");
  await window.clickLens("reorder 2 lists");
  await window.line("uses Hot;.*✓").waitFor();
  await window.clickLens("Play");
  await window.preview.locator("#metric", { hasText: "when new" }).waitFor();
  await window.command("Faultlens: Analyses and Exports");
  await window.choose("Export as C");
  await window.answer("Save the export", "fdir.c");
  await window.page.locator('.editor-instance .monaco-editor[data-uri$="fdir.c"]').click();
  await window.command("View: Close Editor");
  await window.command("View: Toggle Primary Side Bar Visibility");
  await window.openFile("fdir.h");
  await window.command("View: Toggle Primary Side Bar Visibility");
  await window.command("View: Move Editor into Group Below");
  await window.page.keyboard.press("Control+End");
  await window.page.mouse.move(400, 452); // the sash between the two
  await window.page.mouse.down();
  await window.page.mouse.move(400, 580, { steps: 5 });
  await window.page.mouse.up();
  await window.goTo(4);
  await window.preview.locator("#metric", { hasText: "when new" }).waitFor();
  await window.command("Notifications: Clear All Notifications");
});

await shoot("vscode-tree.png", "Dark Modern", async (window) => {
  await window.page.setViewportSize({ width: 1560, height: 800 });
  await openWithPreview(window, "cooling.dft");
  await window.node("Blackout").locator("text").first().click();
  await window.node("Blackout", ".selected").waitFor();
  await window.hover(/cut set/i);
});

await shoot("vscode-recovery.png", "Light Modern", async (window) => {
  await window.page.setViewportSize({ width: 1500, height: 600 });
  await openWithPreview(window, "memory.dft");
  await window.clickLens("Synthesize");
  await window.lens("Insert automaton").waitFor();
  await window.preview.getByRole("tab", { name: "Automaton" }).click();
  await window.preview.locator("[data-step]").first().waitFor();
  await window.command("Notifications: Clear All Notifications");
});

await shoot("vscode-results.png", "Dark Modern", async (window) => {
  await window.page.setViewportSize({ width: 1700, height: 520 });
  await window.openFile("emergency-stop.dft");
  await window.command("View: Toggle Primary Side Bar Visibility");
  await window.status("SIL").waitFor();
  await window.command("Faultlens: Analyze");
  await window.preview.getByRole("table").first().waitFor();
  await window.page.mouse.move(850, 300); // the sash between the two
  await window.page.mouse.down();
  await window.page.mouse.move(1180, 300, { steps: 5 });
  await window.page.mouse.up();
  await window.goTo(64);
  await window.line("SIL 3 band").waitFor();
});

await shoot("vscode-large.png", "Light Modern", async (window) => {
  await openWithPreview(window, "plant.dft");
  await window.page.mouse.move(700, 400); // the sash between the two
  await window.page.mouse.down();
  await window.page.mouse.move(400, 400, { steps: 5 });
  await window.page.mouse.up();
  await window.goTo(
    plant()
      .split("\n")
      .findIndex((line) => line.startsWith("Steam1A_Motor")) + 1,
  );
  await window.node("Steam1A_Motor", ".selected").waitFor();
});

if (isWanted("report.png")) {
  const scratch = new Workbench();
  const model = scratch.write("cardiac-assist.dft", example("cardiac-assist.dft"));
  execFileSync("faultlens", ["report", path.basename(model), "-o", "report.html"], { cwd: scratch.home });
  const browser = await chromium.launch({ executablePath: findChromium() });
  const page = await browser.newPage({ viewport: { width: 1100, height: 1330 } });
  await page.goto(`file://${scratch.home}/report.html`);
  await page.screenshot({ path: path.join(folder, "report.png") });
  await browser.close();
  await scratch.stop();
}
