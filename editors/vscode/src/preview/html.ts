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
    <button id="stepping" aria-pressed="false" title="Step through failures and repairs, and see what happens">Step</button>
    <button id="view" title="Switch between the diagram and the state table">Table</button>
    <button id="unfold" title="Open every gate">Unfold</button>
    <button id="fold" title="Fold what does not fit">Fold</button>
    <button id="smaller" title="Zoom out (-)" aria-label="Zoom out">−</button>
    <button id="larger" title="Zoom in (+)" aria-label="Zoom in">+</button>
    <button id="fit" title="Show the whole picture (0)">Fit</button>
    <button id="save" title="Save this picture as an SVG file">Save…</button>
  </header>
  <main>
    <div id="viewport" tabindex="0" role="tabpanel"><div id="sheet"></div></div>
    <div id="table" tabindex="0" role="tabpanel" hidden></div>
    <p id="banner" role="status"></p>
  </main>
  <aside id="steps" aria-label="Steps" hidden>
    <div id="controls">
      <button data-control="add" title="Choose a failure, a repair, a report or a wait">Add a step…</button>
      <button data-control="undo" title="Take back the last step (Backspace)">Undo</button>
      <button data-control="reset" title="Go back to the new system">Reset</button>
      <button data-control="insert" title="Add the steps and their outcome to the file">Save as scenario</button>
    </div>
    <p id="outcome" role="status"><strong id="verdict"></strong> <span id="metric"></span></p>
    <ol id="list" tabindex="0"></ol>
    <p id="help">Click an event in the tree to fail it, and again to repair it. Shift+click fails it together with the last one. Alt+click goes to its text.</p>
  </aside>
  <footer><span id="note"></span><button id="synthesize" hidden>Synthesize recovery automaton</button></footer>
  <script nonce="${nonce}" src="${address("main.js")}"></script>
</body>
</html>`;
}
