// How the server's pages and questions are shown.

import { readFile } from "node:fs/promises";
import path from "node:path";
import * as vscode from "vscode";
import type {
  MessageActionItem,
  ShowMessageRequestParams,
  WindowMiddleware,
} from "vscode-languageclient/node";

/** A notification cuts the titles of more buttons short. */
const MOST_BUTTONS = 3;

async function showBeside(file: string): Promise<void> {
  const content = await readFile(file);
  const panel = vscode.window.createWebviewPanel(
    "faultlens.page",
    path.basename(file),
    vscode.ViewColumn.Beside,
    { enableScripts: false, enableFindWidget: true, localResourceRoots: [] },
  );
  panel.webview.html = file.endsWith(".svg")
    ? `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:">` +
      `<img alt="" src="data:image/svg+xml;base64,${content.toString("base64")}">`
    : content.toString("utf8");
}

export const showPage: NonNullable<WindowMiddleware["showDocument"]> = async (params, token, next) => {
  const uri = vscode.Uri.parse(params.uri);
  if (params.uri.endsWith(".md")) {
    try {
      await vscode.commands.executeCommand("markdown.showPreviewToSide", uri);
      return { success: true };
    } catch {
      // The Markdown extension is switched off, and the plain text will do.
    }
  }
  // In a remote window, the user's browser is not on the computer that has the file.
  if (params.external && vscode.env.remoteName !== undefined) {
    await showBeside(uri.fsPath);
    return { success: true };
  }
  const result = await next(params, token);
  return "success" in result ? result : { success: false };
};

export async function ask(params: ShowMessageRequestParams): Promise<MessageActionItem | null> {
  const actions = params.actions ?? [];
  const titles = actions.map((each) => each.title);
  // VS Code makes a link of `[text](address)`, and a name may look like one.
  const chosen = await (titles.length > MOST_BUTTONS
    ? vscode.window.showQuickPick(titles, { placeHolder: params.message })
    : vscode.window.showInformationMessage(params.message.replaceAll("](", "] ("), ...titles));
  return actions.find((each) => each.title === chosen) ?? null;
}
