// The page of the preview: shows what the extension sends, and reports clicks.

import type { Control, FromPage, Picture, Step, Target, ToPage } from "../src/preview/messages.ts";
import { byId, nameOf } from "./dom.ts";
import { showSteps } from "./steps.ts";
import { Viewport, ZOOM_STEP } from "./viewport.ts";

const editor = acquireVsCodeApi();
const [frame, sheet, table, banner] = [byId("viewport"), byId("sheet"), byId("table"), byId("banner")];
const tabs = document.querySelectorAll<HTMLElement>("[role=tab]");
const viewport = new Viewport(frame, sheet);
const pictureStyle = new CSSStyleSheet();
document.adoptedStyleSheets = [pictureStyle];

let subject = "";
/** The toggle or the event that was last clicked, which must stay under the pointer. */
let clicked: { mark: string; name: string; index: number } | undefined;

function send(message: FromPage): void {
  editor.postMessage(message);
}

function marked(mark: string, name: string | undefined): Element[] {
  return [...document.querySelectorAll(`main [data-${mark}]`)].filter((each) => nameOf(each, mark) === name);
}

/** The security policy forbids a `<style>` element, so its rules go into a style sheet of the page. */
function parse(markup: string, type: DOMParserSupportedType): Document {
  const bare = markup.replace(/<style>([^<]*)<\/style>/, (_, rules: string) => {
    pictureStyle.replaceSync(rules);
    return "";
  });
  return new DOMParser().parseFromString(bare, type);
}

function parsePicture(svg: string): Element {
  const picture = parse(svg, "image/svg+xml").documentElement;
  picture.setAttribute("role", "group");
  for (const toggle of picture.querySelectorAll(".toggle")) {
    toggle.setAttribute("tabindex", "0");
    toggle.setAttribute("role", "button");
    toggle.setAttribute("aria-label", nameOf(toggle, "fold") ?? "");
    toggle.setAttribute("aria-expanded", String(toggle.classList.contains("open")));
  }
  for (const event of picture.querySelectorAll("[data-play]")) {
    event.setAttribute("tabindex", "0");
    event.setAttribute("role", "button");
  }
  return picture;
}

function replacePicture(svg: string | null): void {
  const landmark = (): Element | null =>
    (clicked && marked(clicked.mark, clicked.name)[clicked.index]) ?? sheet.querySelector(".node");
  const before = landmark()?.getBoundingClientRect();
  const hadFocus = sheet.contains(document.activeElement);
  sheet.replaceChildren(...(svg === null ? [] : [parsePicture(svg)]));
  const after = landmark();
  if (viewport.automatic) {
    viewport.settle();
  } else if (before && after) {
    const { left, top } = after.getBoundingClientRect();
    viewport.pan(before.left - left, before.top - top);
  }
  if (hadFocus && after instanceof SVGElement) after.focus({ preventScroll: true });
}

function replaceTable(html: string | undefined): void {
  table.replaceChildren(...(html === undefined ? [] : parse(html, "text/html").body.childNodes));
  [table.hidden, frame.hidden] = [html === undefined, html !== undefined];
  document.body.classList.toggle("tabular", html !== undefined);
  byId("view").textContent = html === undefined ? "Table" : "Diagram";
  table.querySelector(".current > th")?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function setState(state: "current" | "updating" | "outdated", words: string): void {
  document.body.dataset.state = state;
  banner.textContent = words;
}

function heard(message: ToPage): void {
  switch (message.type) {
    case "picture":
      if (subject !== message.subject) [viewport.automatic, clicked] = [true, undefined];
      subject = message.subject;
      replaceTable(message.html);
      replacePicture(message.html === undefined ? message.svg : null);
      viewport.bringIntoView([...sheet.querySelectorAll(".current")]);
      if (message.played) {
        showSteps(message.played);
        document.body.classList.remove("edited");
      }
      for (const tab of tabs)
        tab.setAttribute("aria-selected", String(tab.dataset.picture === message.picture));
      document.body.dataset.picture = message.picture;
      document.body.classList.toggle("empty", message.svg === null);
      byId("note").textContent = message.note;
      byId("synthesize").hidden = !message.canSynthesize || message.picture === "tree";
      setState("current", "");
      break;
    case "stepping":
      byId("steps").hidden = !message.on;
      byId("stepping").setAttribute("aria-pressed", String(message.on));
      if (!message.on) showSteps(undefined);
      break;
    case "updating":
      if (message.edited) document.body.classList.add("edited");
      // While an error is being mended, the warning stays up and does not blink.
      if (document.body.dataset.state !== "outdated") setState("updating", "Updating…");
      break;
    case "outdated":
      document.body.classList.add("edited");
      setState(
        "outdated",
        `${sheet.childElementCount + table.childElementCount ? "Outdated" : "No picture"}: ${message.reason}`,
      );
      break;
    case "cursor":
      highlight(message.target, message.scroll);
  }
}

function highlight(target: Target | undefined, scroll: boolean): void {
  for (const node of document.querySelectorAll(".selected")) node.classList.remove("selected");
  const nodes = target ? marked(target.kind, target.name) : [];
  for (const node of nodes) node.classList.add("selected");
  if (scroll && table.hidden) viewport.bringIntoView(nodes);
  else if (scroll) nodes[0]?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function hold(element: Element, mark: string, name: string): void {
  [viewport.automatic, clicked] = [false, { mark, name, index: marked(mark, name).indexOf(element) }];
}

function activate({ target, altKey, shiftKey }: MouseEvent | KeyboardEvent): void {
  const element =
    target instanceof Element ? target.closest("[data-fold], [data-element], [data-step]") : null;
  if (!element) return;
  const gate = nameOf(element, "fold");
  if (gate !== undefined) {
    hold(element, "fold", gate);
    send({ type: "fold", gate, open: element.classList.contains("closed") });
  }
  const step = element.getAttribute("data-play");
  if (step !== null && !altKey) {
    hold(element, "element", nameOf(element, "element") ?? "");
    // While the text is ahead of the picture, the step could be the wrong one.
    if (!document.body.classList.contains("edited"))
      send({ type: "step", step: JSON.parse(step) as Step, tie: shiftKey });
    return;
  }
  for (const kind of ["element", "step"] as const) {
    const name = nameOf(element, kind);
    if (name !== undefined) send({ type: "jump", target: { kind, name } });
  }
}

function unfold(all: boolean): void {
  [viewport.automatic, clicked] = [true, undefined];
  send({ type: "unfold", all });
}

const buttons = {
  unfold: () => unfold(true),
  fold: () => unfold(false),
  smaller: () => viewport.zoom(1 / ZOOM_STEP),
  larger: () => viewport.zoom(ZOOM_STEP),
  fit: () => viewport.fit(),
  view: () => send({ type: "table", on: !document.body.classList.contains("tabular") }),
  stepping: () => send({ type: "control", control: "toggle" }),
  save: () => send({ type: "save" }),
  synthesize: () => send({ type: "synthesize" }),
};
for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
for (const tab of tabs) {
  tab.addEventListener("click", () => send({ type: "choose", picture: tab.dataset.picture as Picture }));
}
for (const button of document.querySelectorAll<HTMLElement>("[data-control]")) {
  button.addEventListener("click", () =>
    send({ type: "control", control: button.dataset.control as Control }),
  );
}
document.addEventListener("keydown", ({ key }) => {
  if (key === "Backspace" && !byId("steps").hidden) send({ type: "control", control: "undo" });
});
table.addEventListener("click", activate);
sheet.addEventListener("click", activate);
sheet.addEventListener("keydown", (event) => {
  if (event.key === "Enter" || event.key === " ") activate(event);
});
sheet.addEventListener("focusin", ({ target }) => {
  if (target instanceof Element) viewport.bringIntoView([target]);
});
window.addEventListener("message", (event: MessageEvent<ToPage>) => {
  if (event.origin === window.origin) heard(event.data);
});
send({ type: "ready" });
