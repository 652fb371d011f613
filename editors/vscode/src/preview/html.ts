// The page of the preview. It holds nothing from the model: pictures reach it as messages.

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";

export function html(webview: vscode.Webview, folder: vscode.Uri): string {
  const nonce = randomUUID();
  const address = (name: string): string =>
    webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  const policy = `default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${policy}">
  <link rel="stylesheet" href="${address("page.css")}">
  <title>Preview</title>
</head>
<body>
  <header>
    <nav role="tablist">
      <button role="tab" data-picture="tree" aria-selected="true">Tree</button>
      <button role="tab" data-picture="automaton">Automaton</button>
      <button role="tab" data-picture="curves">Curves</button>
    </nav>
    <button id="unfold" title="Open every gate">Unfold</button>
    <button id="fold" title="Fold what does not fit">Fold</button>
    <button id="smaller" title="Zoom out (-)" aria-label="Zoom out">−</button>
    <button id="larger" title="Zoom in (+)" aria-label="Zoom in">+</button>
    <button id="fit" title="Show the whole picture (0)">Fit</button>
    <button id="save" title="Save this picture as an SVG file">Save…</button>
  </header>
  <main>
    <div id="viewport" tabindex="0" role="tabpanel"><div id="sheet"></div></div>
    <p id="banner" role="status"></p>
  </main>
  <footer><span id="note"></span><button id="synthesize" hidden>Synthesize recovery automaton</button></footer>
  <script nonce="${nonce}" src="${address("main.js")}"></script>
</body>
</html>`;
}
