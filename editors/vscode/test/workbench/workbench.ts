// Starts code-server with the packaged extension, and opens windows on it in Chromium.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { type Browser, type FrameLocator, type Locator, type Page, chromium } from "playwright-core";

/** Only a test that has failed ever waits this long. */
const PATIENCE = 90_000;
const GLANCE = { timeout: 5000 };

const EXTENSION = path.resolve(import.meta.dirname, "../..");
const SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "workbench.welcomePage.walkthroughs.openOnInstall": false,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "extensions.autoCheckUpdates": false,
  "workbench.reduceMotion": "on",
  "workbench.colorTheme": "Dark Modern",
  "explorer.compactFolders": false,
  "files.autoSave": "off",
  "files.hotExit": "off",
  "security.workspace.trust.startupPrompt": "never",
  "telemetry.telemetryLevel": "off",
};

export const example = (name: string): string =>
  readFileSync(path.join(EXTENSION, "../../examples", name), "utf8");

export async function until<T>(what: string, condition: () => T | Promise<T>): Promise<NonNullable<T>> {
  const deadline = Date.now() + PATIENCE;
  while (Date.now() < deadline) {
    const value = await condition();
    if (value) return value;
    await sleep(100);
  }
  throw new Error(`waited in vain for ${what}`);
}

export const succeeds = (attempt: Promise<unknown>): Promise<boolean> =>
  attempt.then(
    () => true,
    () => false,
  );

/** Defines tests that each build on those before. After a failure the rest would only wait in vain. */
export function sitting(window: () => Window): (title: string, body: () => void | Promise<void>) => void {
  let failed = false;
  return (title, body) => {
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
        await window().page.screenshot({ path: picture });
        context.diagnostic(
          `The window is in ${picture}. It says: ${await window().page.locator("body").innerText()}`,
        );
        throw error;
      }
    });
  };
}

export function findChromium(): string {
  const places = (process.env.PATH ?? "").split(path.delimiter).map((each) => path.join(each, "chromium"));
  const found = places.find((each) => existsSync(each));
  if (found === undefined) throw new Error("chromium is not on the PATH");
  return found;
}

export class Workbench {
  readonly home = mkdtempSync(path.join(tmpdir(), "faultlens-workbench-"));
  private browser: Browser | undefined;
  private address = "";
  private stopServer = (): Promise<unknown> => Promise.resolve();

  /** Returns the path of the file. */
  write(name: string, content: string, mode = 0o644): string {
    const file = path.join(this.home, name);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, content, { mode });
    return file;
  }

  async start(settings: object = {}): Promise<void> {
    const entry = process.env.CODE_SERVER_ENTRY;
    if (entry === undefined) throw new Error("run this through test/run.sh");
    this.write("data/User/settings.json", JSON.stringify({ ...SETTINGS, ...settings }));
    const common = [
      entry,
      ...["--config", this.write("config.yaml", "auth: none\n")],
      ...["--user-data-dir", path.join(this.home, "data")],
      ...["--extensions-dir", path.join(this.home, "extensions")],
    ];
    // With VSCODE_CLI it keeps this PATH, and does not ask a login shell for one.
    const env = {
      ...process.env,
      VSCODE_CLI: "1",
      EXTENSIONS_GALLERY: "{}",
      XDG_DATA_HOME: path.join(this.home, "share"),
    };
    execFileSync(
      process.execPath,
      [...common, "--install-extension", path.join(EXTENSION, "faultlens.vsix")],
      { env, stdio: "pipe" },
    );

    const flags = [
      "--bind-addr",
      "127.0.0.1:0",
      "--disable-telemetry",
      "--disable-update-check",
      "--disable-proxy",
    ];
    // A process group of its own, so that the extension hosts and their servers end with it.
    const server = spawn(process.execPath, [...common, ...flags], {
      env,
      detached: true,
      stdio: ["ignore", "pipe", "ignore"],
    });
    const ended = once(server, "exit");
    const kill = (): void => {
      if (server.pid && server.exitCode === null && !server.signalCode) process.kill(-server.pid, "SIGKILL");
    };
    process.once("exit", kill);
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));
    this.stopServer = () => {
      kill();
      return ended;
    };
    let output = "";
    server.stdout.on("data", (chunk: Buffer) => (output += chunk.toString()));
    this.address = await until("code-server to listen", () => /http:\/\/127\.0\.0\.1:\d+/.exec(output)?.[0]);
    this.browser = await chromium.launch({
      executablePath: findChromium(),
      args: [
        "--disable-gpu",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      ],
    });
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    await this.stopServer();
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }

  /** A window on a folder or a workspace file. It is not trusted until `trust` is called. */
  async open(kind: "folder" | "workspace", name: string): Promise<Window> {
    if (!this.browser) throw new Error("the workbench has not been started");
    const page = await this.browser.newPage({ viewport: { width: 1400, height: 800 } });
    page.setDefaultTimeout(PATIENCE);
    await page.goto(`${this.address}/?${kind}=${encodeURIComponent(path.join(this.home, name))}`);
    await page.locator(".explorer-folders-view .monaco-list-row").first().waitFor();
    const window = new Window(page);
    await window.repeatLostClicks();
    return window;
  }
}

export class Window {
  readonly page: Page;
  private lastLens: Locator | undefined;

  constructor(page: Page) {
    this.page = page;
  }

  get editor(): Locator {
    return this.page.locator(".editor-instance .monaco-editor").first();
  }

  /** The page beside the text: the preview, or the results. */
  get preview(): FrameLocator {
    return this.page.frameLocator("iframe.webview:visible").frameLocator("#active-frame");
  }

  get explorer(): Locator {
    return this.page.locator(".explorer-folders-view .monaco-list-row");
  }

  /** Waits for an input box with this prompt, and confirms the text, or else what the box offers. */
  async answer(prompt: string, text?: string): Promise<void> {
    const box = this.page.locator(".quick-input-widget", { hasText: prompt }).locator("input:visible");
    if (text !== undefined) await box.fill(text);
    await box.press("Enter");
  }

  async choose(row: string): Promise<void> {
    await this.page.locator(".quick-input-list .monaco-list-row", { hasText: row }).first().click();
  }

  async clickLens(title: string): Promise<void> {
    this.lastLens = this.lens(title);
    await this.lastLens.click();
  }

  /** For 250 ms after a lens has scrolled into view, VS Code may show it with a command that it has freed. */
  async repeatLostClicks(): Promise<void> {
    const refusal = this.page.locator(".notification-toast", { hasText: "Actual command not found" }).first();
    const repeat = async (): Promise<void> => {
      await refusal.hover();
      await refusal.locator(".codicon-notifications-clear").click();
      await this.lastLens?.click();
    };
    await this.page.addLocatorHandler(refusal, repeat, { noWaitAfter: true });
  }

  /** Picks from the menu behind the last lens. */
  async more(row: string): Promise<void> {
    await this.clickLens("More…");
    await this.choose(row);
  }

  /** Applies the first fix at the cursor, which must have this title. */
  async quickFix(title: string): Promise<void> {
    await this.openActions(title, () => this.page.keyboard.press("Control+."));
    await this.page.keyboard.press("Enter");
  }

  /** Opens a menu of code actions, whose first row must have this title. */
  async openActions(title: string, open: () => Promise<void>): Promise<void> {
    const first = this.page.locator(".action-widget .focused", { hasText: title });
    // Just after the cursor has moved, the menu sometimes stays closed.
    await until(`a menu that begins with ${title}`, async () => {
      if (!(await this.page.locator(".action-widget").isVisible())) await open();
      return succeeds(first.waitFor(GLANCE));
    });
  }

  /** The name of the file whose text has the keyboard. */
  async focused(): Promise<string> {
    return path.basename((await this.page.locator(".monaco-editor.focused").getAttribute("data-uri")) ?? "");
  }

  /** The editor draws blanks as no-break spaces, and inlay hints as part of the line. */
  line(pattern: string): Locator {
    return this.editor.locator(".view-line", { hasText: new RegExp(pattern.replaceAll(" ", "\\s+")) });
  }

  lens(title: string): Locator {
    return this.editor.locator(".codelens-decoration a", { hasText: title });
  }

  status(text: string | RegExp): Locator {
    return this.page.locator(".statusbar-item", { hasText: text });
  }

  node(name: string, selector = ""): Locator {
    return this.preview.locator(`${selector}[data-element='${JSON.stringify(name)}']`).first();
  }

  /** Types into the box at the top of the window, and picks the row that has the text. */
  private async pick(typed: string, row: string): Promise<void> {
    const box = this.page.locator(".quick-input-widget input");
    const found = this.page.locator(".quick-input-list .monaco-list-row", { hasText: row }).first();
    // The box closes whenever something else takes the focus, as a webview does when it loads.
    await until(`the row ${row}`, async () => {
      await this.page.keyboard.press("F1");
      if (await succeeds(box.fill(typed, GLANCE).then(() => found.click(GLANCE)))) return true;
      await this.page.keyboard.press("Escape"); // its list is made once, as it opens
      return false;
    });
    // The command may reuse the box at once for a question of its own.
    await until(
      "the box to close",
      async () => !(await box.isVisible()) || (await box.inputValue()) !== typed,
    );
  }

  command(title: string): Promise<void> {
    return this.pick(`>${title}`, title);
  }

  async goTo(line: number, column = 1): Promise<void> {
    await this.command("Focus First Editor Group");
    await this.pick(`:${line}:${column}`, `line ${line}`);
    await this.status(`Ln ${line}, Col ${column}`).waitFor();
  }

  /** A hover that is open is never updated, so it is opened until it has the text. */
  async hover(text: RegExp): Promise<void> {
    const hover = this.page.locator(".monaco-hover", { hasText: text });
    await until(`a hover with ${String(text)}`, async () => {
      await this.page.keyboard.press("Escape");
      await this.command("Show or Focus Hover");
      return succeeds(hover.waitFor(GLANCE));
    });
  }

  async openFile(name: string): Promise<void> {
    await this.command("Focus First Editor Group"); // or it might open over the preview
    await this.explorer.filter({ has: this.page.getByText(name, { exact: true }) }).dblclick();
    await this.page.locator(`.editor-instance .monaco-editor[data-uri$="${name}"]`).waitFor();
  }

  async trust(): Promise<void> {
    await this.status("Restricted Mode").click();
    await this.page
      .locator(".workspace-trust-editor")
      .getByRole("button", { name: /^Trust/ })
      .first()
      .click();
    await this.status("Restricted Mode").waitFor({ state: "hidden" });
    await this.page.locator(".monaco-modal-editor-block .codicon-close").first().click();
    await this.page.locator(".workspace-trust-editor").waitFor({ state: "hidden" });
  }
}
