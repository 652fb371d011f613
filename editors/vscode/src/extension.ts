// Wires the parts together, and defines the commands of the palette.

import { readFile } from "node:fs/promises";
import * as vscode from "vscode";

import { TREE } from "./formats.ts";
import { chooseAndRun } from "./menu.ts";
import { adopt, isModel, openModel } from "./models.ts";
import { Preview } from "./preview/panel.ts";
import type { Play } from "./preview/steps.ts";
import { Results } from "./results/panel.ts";
import { Server } from "./server.ts";
import { Status } from "./status.ts";

// The server's commands take the file as an argument, and exist only while it runs. These supply both.
const SERVER_COMMANDS: Record<string, [command: string, options?: object]> = {
  "faultlens.showMenu": ["faultlens.more"],
  "faultlens.runAnalysis": ["faultlens.analyze"],
  "faultlens.runExplanation": ["faultlens.explain"],
  "faultlens.runSynthesis": ["faultlens.synthesize"],
  "faultlens.runInsertion": ["faultlens.insertRecovery"],
  "faultlens.runCutSets": ["faultlens.cutSets"],
  "faultlens.runImportance": ["faultlens.importance", { metric: "auto" }],
  "faultlens.runSweep": ["faultlens.sweep"],
  "faultlens.runPlacement": ["faultlens.observers"],
  "faultlens.runFmeca": ["faultlens.fmeca"],
  "faultlens.saveFmeca": ["faultlens.fmeca", { format: "csv" }],
  "faultlens.runReport": ["faultlens.report"],
  "faultlens.runDiff": ["faultlens.diff"],
  "faultlens.runConversion": ["faultlens.convert"],
  "faultlens.openAsTree": ["faultlens.convert", { to: "native" }],
};

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("Faultlens", { log: true });
  const status = new Status();
  const results = new Results(context.extensionUri);
  const server: Server = new Server(context, log, status, {
    async executeCommand(command, args, next): Promise<unknown> {
      const options = args[0] as ({ uri?: string; show?: unknown; save?: unknown } & Play) | undefined;
      const document = openModel(options?.uri);
      // For other editors, the server answers this lens with a web page.
      if (command === "faultlens.preview" && options?.show && !options.save && document) {
        preview.open(
          document,
          (options.scenario ?? options.cutSet ?? options.steps) === undefined ? undefined : options,
        );
        return undefined;
      }
      // Git obeys the repository's configuration, which can name programs.
      if (command === "faultlens.diff" && !vscode.workspace.isTrusted) {
        void vscode.window.showInformationMessage("The comparison runs git, so trust this workspace first.");
        return undefined;
      }
      // The server could ask and run the choice itself, but then that would not pass through here.
      if (command === "faultlens.more" && options?.show)
        return chooseAndRun(await next(command, [{ ...options, show: false }]));
      const result: unknown = await server.during((): unknown => next(command, args));
      if (command === "faultlens.synthesize") preview.refresh();
      if (command === "faultlens.cutSets" && options?.show) results.listed(options.uri, result);
      return result;
    },
    window: { showDocument: async (params) => ({ success: await results.show(params, lastTree) }) },
  });
  const preview: Preview = new Preview(context.extensionUri, server);
  running = server;
  let lastTree: vscode.TextDocument | undefined;

  function noteFocus(): void {
    const document = vscode.window.activeTextEditor?.document;
    // When a text loses the focus, VS Code drops its pending request for lenses and keeps the outdated ones.
    if (lastTree && lastTree !== document) server.refreshLenses(lastTree);
    if (document && isModel(document)) {
      lastTree = document;
      preview.follow(document);
    }
    status.setDocument(document ? (isModel(document) ? document : undefined) : preview.document);
  }

  function noteOpened(document: vscode.TextDocument): void {
    adopt(document);
    if (isModel(document)) server.startOnce();
    noteFocus();
  }

  /** The file that a command is about. A walkthrough or the preview may have the focus. */
  function withTree(work: (document: vscode.TextDocument) => unknown): (uri?: unknown) => unknown {
    return (uri) => {
      const document = openModel(uri) ?? openModel(lastTree?.uri);
      return document ? work(document) : vscode.window.showInformationMessage("Open a fault tree first.");
    };
  }

  const commands: Record<string, (uri?: unknown) => unknown> = {
    "faultlens.openPreview": withTree((document) => preview.open(document)),
    "faultlens.installServer": () => server.install(),
    "faultlens.restartServer": () => server.restart(),
    "faultlens.showLog": () => log.show(),
    "faultlens.openExample": async () => {
      const content = await readFile(context.asAbsolutePath("dist/example.dft"), "utf8");
      const document = await vscode.workspace.openTextDocument({ language: TREE, content });
      await vscode.window.showTextDocument(document);
    },
  };
  for (const [name, [command, options]] of Object.entries(SERVER_COMMANDS)) {
    commands[name] = withTree(async (document) => {
      if (!(await server.ready())) await server.restart(); // which says what is wrong, if it fails again
      if (await server.ready())
        await vscode.commands.executeCommand(command, {
          ...options,
          uri: document.uri.toString(),
          show: true,
        });
    });
  }

  context.subscriptions.push(
    log,
    status,
    preview,
    results,
    ...Object.entries(commands).map(([name, run]) => vscode.commands.registerCommand(name, run)),
    vscode.window.onDidChangeActiveTextEditor(noteFocus),
    vscode.workspace.onDidOpenTextDocument(noteOpened), // also when a file is given another language
    vscode.workspace.onDidSaveTextDocument(adopt),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.reconsider()),
    vscode.workspace.onDidChangeWorkspaceFolders(() => server.reconsider()),
    vscode.workspace.onDidChangeConfiguration((event) => {
      if (event.affectsConfiguration("faultlens.serverPath")) void server.reconsider();
      else if (event.affectsConfiguration("faultlens")) preview.edited();
    }),
  );
  vscode.workspace.textDocuments.forEach(noteOpened);
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
