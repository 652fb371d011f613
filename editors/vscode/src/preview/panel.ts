// The one preview of a window. It shows the tree that last had the focus.

import * as vscode from "vscode";

import { columnBeside, columnOf } from "../models.ts";
import type { Server } from "../server.ts";
import { html } from "./html.ts";
import type { FromPage, ToPage } from "./messages.ts";
import type { Play } from "./steps.ts";
import { View } from "./view.ts";

export class Preview {
  private panel: vscode.WebviewPanel | undefined;
  private view: View | undefined;
  private readonly folder: vscode.Uri;
  private readonly server: Server;
  private readonly listeners: vscode.Disposable[];

  constructor(extension: vscode.Uri, server: Server) {
    this.folder = vscode.Uri.joinPath(extension, "dist", "webview");
    this.server = server;
    this.listeners = [
      server.onDidChange(() => this.edited()),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (document === this.document && contentChanges.length) this.edited();
      }),
      vscode.workspace.onDidCloseTextDocument((document) => {
        if (document === this.document) this.edited();
      }),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        if (textEditor.document === this.document && this.panel?.visible)
          this.view?.moved(textEditor.selection.active);
      }),
    ];
  }

  get document(): vscode.TextDocument | undefined {
    return this.view?.document;
  }

  open(document: vscode.TextDocument, play?: Play): void {
    const [column, beside] = [columnOf(document), columnBeside(document)];
    this.panel ??= this.createPanel(beside);
    this.panel.reveal(column && this.panel.viewColumn === column ? beside : undefined, true);
    this.follow(document);
    if (play) this.view?.play(play);
  }

  follow(document: vscode.TextDocument): void {
    const panel = this.panel;
    if (!panel || document === this.document) return;
    this.view?.cancel();
    panel.title = `Preview ${document.uri.path.split("/").at(-1) ?? ""}`;
    const post = (message: ToPage): void => void panel.webview.postMessage(message);
    this.view = new View(document, this.server, post, this.view?.picture ?? "tree");
    this.view.clear();
    this.refresh();
  }

  /** A hidden preview costs nothing, and catches up when it is shown. */
  refresh(): void {
    if (this.panel?.visible) this.view?.refresh();
  }

  edited(): void {
    if (this.panel?.visible) this.view?.edited();
  }

  dispose(): void {
    this.panel?.dispose();
    for (const listener of this.listeners) listener.dispose();
  }

  private createPanel(viewColumn: vscode.ViewColumn): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel(
      "faultlens.preview",
      "Preview",
      { viewColumn, preserveFocus: true },
      {
        enableScripts: true,
        enableForms: false,
        localResourceRoots: [this.folder],
        retainContextWhenHidden: true,
      },
    );
    panel.webview.html = html(panel.webview, this.folder);
    panel.webview.onDidReceiveMessage((message: FromPage) => this.view?.heard(message));
    let visible = panel.visible;
    panel.onDidChangeViewState(() => {
      if (panel.visible && !visible) this.edited();
      if (!panel.visible) this.view?.cancel();
      visible = panel.visible;
    });
    panel.onDidDispose(() => {
      this.view?.cancel();
      this.panel = this.view = undefined;
    });
    return panel;
  }
}
