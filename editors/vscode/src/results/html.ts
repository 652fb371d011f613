// The page of the results. They reach it as data, and its policy lets nothing in them run or load.

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";

import type { Result } from "./messages.ts";

export function html(webview: vscode.Webview, folder: vscode.Uri, result: Result): string {
  const nonce = randomUUID();
  const address = (name: string): string =>
    webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  const policy = `default-src 'none'; style-src ${webview.cspSource} 'unsafe-inline'; script-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${policy}">
  <link rel="stylesheet" href="${address("results.css")}">
  <title>Results</title>
</head>
<body data-kind="${result.kind}">
  <button id="keep"></button>
  <script type="application/json" id="result">${JSON.stringify(result).replaceAll("<", "\\u003c")}</script>
  <script nonce="${nonce}" src="${address("results.js")}"></script>
</body>
</html>`;
}
