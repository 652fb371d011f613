// The item in the status bar: the state of the server, or the top event's number.

import * as vscode from "vscode";

/** The notification `faultlens/status`. */
export interface Report {
  readonly uri: string;
  readonly state: "analysing" | "idle" | "failed";
  readonly text: string;
}

type ServerState = "starting" | "running" | "stopped";

const ICONS = { analysing: "sync~spin", idle: "type-hierarchy-sub", failed: "warning" };
const LONGEST_TEXT = 48;

export class Status {
  private readonly item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Right, 200);
  private readonly reports = new Map<string, Report>();
  private server: ServerState = "starting";
  private document: vscode.TextDocument | undefined;

  constructor() {
    this.item.name = "Faultlens";
  }

  setDocument(document: vscode.TextDocument | undefined): void {
    this.document = document;
    this.render();
  }

  setServer(state: ServerState): void {
    this.server = state;
    if (state !== "running") this.reports.clear();
    this.render();
  }

  report(report: Report): void {
    if (report.text) this.reports.set(report.uri, report);
    else this.reports.delete(report.uri);
    this.render();
  }

  dispose(): void {
    this.item.dispose();
  }

  private render(): void {
    if (!this.document) {
      this.item.hide();
      return;
    }
    const { state, text } = this.current(this.document);
    const short = text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 1)}…` : text;
    // `$(name)` is an icon, and the text may hold a name from the file.
    this.item.text = `$(${ICONS[state]}) ${short.replaceAll("$(", "\\$(")}`;
    this.item.tooltip = `Faultlens: ${text}`;
    this.item.command = this.server === "running" ? "faultlens.openPreview" : "faultlens.restartServer";
    this.item.show();
  }

  private current(document: vscode.TextDocument): Omit<Report, "uri"> {
    if (this.server === "starting") return { state: "analysing", text: "Starting faultlens" };
    if (this.server === "stopped") return { state: "failed", text: "faultlens is not running" };
    return this.reports.get(document.uri.toString()) ?? { state: "idle", text: "faultlens" };
  }
}
