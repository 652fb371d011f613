// The page of the results: a table, a plot or a report, in the editor's theme, with a button to keep it.

import type { Result } from "../src/results/messages.ts";

/** A cell up to this long is a number or a name, which must not be broken. */
const SHORT = 16;

const editor = acquireVsCodeApi();
const result = JSON.parse(document.getElementById("result")?.textContent ?? "") as Result;
const parsed = new DOMParser().parseFromString(result.markup, "text/html");
document.body.append(...parsed.head.querySelectorAll("style"), ...parsed.body.childNodes);

for (const cell of result.kind === "table" ? document.querySelectorAll("td") : [])
  cell.classList.toggle("short", cell.textContent.length <= SHORT);

if (result.name.endsWith("-cut-sets.md")) {
  document.querySelector("thead tr")?.prepend(document.createElement("th"));
  document.querySelectorAll<HTMLTableRowElement>("tbody tr").forEach((row, index) => {
    const play = row.insertCell(0).appendChild(document.createElement("button"));
    Object.assign(play, {
      className: "play",
      textContent: "Play",
      title: "Fail these events in the preview",
    });
    play.addEventListener("click", () => editor.postMessage({ play: index }));
  });
}

// Reports and plots ask the browser for its theme, which need not be the editor's.
const darkRules = [...document.querySelectorAll("style")]
  .flatMap((style) => [...(style.sheet?.cssRules ?? [])])
  .filter((rule) => rule instanceof CSSMediaRule)
  .filter((rule) => rule.conditionText.includes("prefers-color-scheme: dark"));

function followTheme(): void {
  const isDark = !document.body.dataset.vscodeThemeKind?.endsWith("light");
  for (const rule of darkRules) rule.media.mediaText = isDark ? "all" : "not all";
  document.documentElement.style.colorScheme = isDark ? "dark" : "light";
}
followTheme();
new MutationObserver(followTheme).observe(document.body, { attributeFilter: ["data-vscode-theme-kind"] });

/** To the user's own computer. The link stays outside the page, where VS Code would take its click. */
function download(): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([result.markup], { type: "text/html" }));
  link.download = result.name;
  link.click();
}

const button = document.getElementById("keep");
if (button) {
  const isSaved = result.kind === "report";
  button.textContent = isSaved ? "Download" : "Save…";
  button.title = isSaved ? "Copy the report to this computer, to print or to send" : "Keep this as a file";
  button.addEventListener("click", isSaved ? download : () => editor.postMessage("save"));
}
