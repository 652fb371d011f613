// Shows what the server opens, beside the model and without taking the focus from it.

import { readFile } from "node:fs/promises";
import path from "node:path";
import * as vscode from "vscode";
import type { ShowDocumentParams } from "vscode-languageclient/node";

import { columnBeside, columnOf } from "../models.ts";
import { html } from "./html.ts";
import type { FromResults, Result } from "./messages.ts";

export class Results {
  /** One for the window, so that pages do not pile up. */
  private panel: vscode.WebviewPanel | undefined;
  private save = (): Promise<void> => Promise.resolve();
  private play: (row: number) => unknown = () => undefined;
  private readonly folder: vscode.Uri;

  constructor(extension: vscode.Uri) {
    this.folder = vscode.Uri.joinPath(extension, "dist", "webview");
  }

  async show(params: ShowDocumentParams, model: vscode.TextDocument | undefined): Promise<boolean> {
    const uri = vscode.Uri.parse(params.uri);
    const [name, suffix] = [path.basename(uri.fsPath), path.extname(uri.fsPath)];
    // In a remote window, the user's browser is not on the computer that has the file.
    if (params.external && suffix !== ".svg" && vscode.env.remoteName === undefined)
      return vscode.env.openExternal(uri);
    const content = await readFile(uri.fsPath, "utf8");
    const markup = params.external ? content : suffix === ".md" ? await rendered(content) : undefined;
    if (markup === undefined) {
      const viewColumn = params.takeFocus && suffix !== ".md" ? columnOf(model) : columnBeside(model);
      await vscode.window.showTextDocument(uri, {
        viewColumn,
        preserveFocus: !params.takeFocus,
        preview: false,
      });
    } else {
      const kind = suffix === ".md" ? "table" : suffix === ".svg" ? "plot" : "report";
      this.save = () => saveAs(name, content, model);
      this.open({ kind, name, markup }, model);
    }
    return true;
  }

  /** Takes the result of `faultlens.cutSets`, whose page is shown, so that a row of it can be played. */
  listed(uri: string | undefined, result: unknown): void {
    const { cutsets, element } = (result ?? {}) as { cutsets?: unknown[]; element?: string };
    if (!cutsets) return;
    this.play = (row) =>
      vscode.commands.executeCommand("faultlens.preview", { uri, show: true, cutSet: cutsets[row], element });
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private open(result: Result, model: vscode.TextDocument | undefined): void {
    const [column, beside] = [columnOf(model), columnBeside(model)];
    const panel = (this.panel ??= this.createPanel(beside));
    panel.title = result.name;
    panel.webview.html = html(panel.webview, this.folder, result);
    panel.reveal(column && panel.viewColumn === column ? beside : panel.viewColumn, true);
  }

  private createPanel(viewColumn: vscode.ViewColumn): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel(
      "faultlens.results",
      "Results",
      { viewColumn, preserveFocus: true },
      { enableScripts: true, enableForms: false, enableFindWidget: true, localResourceRoots: [this.folder] },
    );
    panel.webview.onDidReceiveMessage((message: FromResults) =>
      message !== "save"
        ? this.play(message.play)
        : this.save().catch((error: unknown) =>
            vscode.window.showErrorMessage(`Not saved: ${String(error)}`),
          ),
    );
    panel.onDidDispose(() => (this.panel = undefined));
    return panel;
  }
}

/** Undefined if the Markdown extension is switched off, and the plain text must do. */
async function rendered(markdown: string): Promise<string | undefined> {
  try {
    return await vscode.commands.executeCommand<string>("markdown.api.render", markdown);
  } catch {
    return undefined;
  }
}

/** The dialog asks before it replaces a file. */
async function saveAs(name: string, content: string, model: vscode.TextDocument | undefined): Promise<void> {
  const isSaved = model?.uri.scheme === "file";
  const folder = isSaved ? vscode.Uri.joinPath(model.uri, "..") : vscode.workspace.workspaceFolders?.[0]?.uri;
  const target = await vscode.window.showSaveDialog({
    defaultUri: folder && vscode.Uri.joinPath(folder, name),
  });
  if (target) await vscode.workspace.fs.writeFile(target, Buffer.from(content));
}
