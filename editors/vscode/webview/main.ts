// The page of the preview: shows what the extension sends, and reports clicks.

import type { FromPage, Picture, Target, ToPage } from "../src/preview/messages.ts";
import { Viewport, ZOOM_STEP } from "./viewport.ts";

function byId(id: string): HTMLElement {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

const editor = acquireVsCodeApi();
const [frame, sheet, banner] = [byId("viewport"), byId("sheet"), byId("banner")];
const tabs = document.querySelectorAll<HTMLElement>("[role=tab]");
const viewport = new Viewport(frame, sheet);
const pictureStyle = new CSSStyleSheet();
document.adoptedStyleSheets = [pictureStyle];

let subject = "";
/** The gate that was last opened or closed, which must stay under the pointer. */
let toggled: string | undefined;

function send(message: FromPage): void {
  editor.postMessage(message);
}

/** Names are stored as JSON strings, because XML cannot hold every character. */
function nameOf(element: Element, mark: string): string | undefined {
  const stored = element.getAttribute(`data-${mark}`);
  return stored === null ? undefined : (JSON.parse(stored) as string);
}

function marked(mark: string, name: string | undefined): Element[] {
  return [...sheet.querySelectorAll(`[data-${mark}]`)].filter((each) => nameOf(each, mark) === name);
}

/** The security policy forbids a `<style>` element, so its rules go into a style sheet of the page. */
function parse(svg: string): Element {
  const bare = svg.replace(/<style>([^<]*)<\/style>/, (_, rules: string) => {
    pictureStyle.replaceSync(rules);
    return "";
  });
  const picture = new DOMParser().parseFromString(bare, "image/svg+xml").documentElement;
  picture.setAttribute("role", "group");
  for (const toggle of picture.querySelectorAll(".toggle")) {
    toggle.setAttribute("tabindex", "0");
    toggle.setAttribute("role", "button");
    toggle.setAttribute("aria-label", nameOf(toggle, "fold") ?? "");
    toggle.setAttribute("aria-expanded", String(toggle.classList.contains("open")));
  }
  return picture;
}

function replacePicture(svg: string | null): void {
  const landmark = (): Element | null => marked("fold", toggled)[0] ?? sheet.querySelector(".node");
  const before = landmark()?.getBoundingClientRect();
  const hadFocus = sheet.contains(document.activeElement);
  sheet.replaceChildren(...(svg === null ? [] : [parse(svg)]));
  const after = landmark();
  if (viewport.automatic) {
    viewport.settle();
  } else if (before && after) {
    const { left, top } = after.getBoundingClientRect();
    viewport.pan(before.left - left, before.top - top);
  }
  if (hadFocus && after instanceof SVGElement) after.focus({ preventScroll: true });
}

function setState(state: "current" | "updating" | "outdated", words: string): void {
  document.body.dataset.state = state;
  banner.textContent = words;
}

function heard(message: ToPage): void {
  switch (message.type) {
    case "picture":
      if (subject !== message.subject) [viewport.automatic, toggled] = [true, undefined];
      subject = message.subject;
      replacePicture(message.svg);
      for (const tab of tabs)
        tab.setAttribute("aria-selected", String(tab.dataset.picture === message.picture));
      document.body.dataset.picture = message.picture;
      document.body.classList.toggle("empty", message.svg === null);
      byId("note").textContent = message.note;
      byId("synthesize").hidden = !message.canSynthesize || message.picture === "tree";
      setState("current", "");
      break;
    case "updating":
      // While an error is being mended, the warning stays up and does not blink.
      if (document.body.dataset.state !== "outdated") setState("updating", "Updating…");
      break;
    case "outdated":
      setState("outdated", `${sheet.childElementCount ? "Outdated" : "No picture"}: ${message.reason}`);
      break;
    case "cursor":
      highlight(message.target, message.scroll);
  }
}

function highlight(target: Target | undefined, scroll: boolean): void {
  for (const node of sheet.querySelectorAll(".selected")) node.classList.remove("selected");
  const nodes = target ? marked(target.kind, target.name) : [];
  for (const node of nodes) node.classList.add("selected");
  if (scroll) viewport.bringIntoView(nodes);
}

function activate({ target }: Event): void {
  const element =
    target instanceof Element ? target.closest("[data-fold], [data-element], [data-step]") : null;
  if (!element) return;
  const gate = nameOf(element, "fold");
  if (gate !== undefined) {
    [viewport.automatic, toggled] = [false, gate];
    send({ type: "fold", gate, open: element.classList.contains("closed") });
  }
  for (const kind of ["element", "step"] as const) {
    const name = nameOf(element, kind);
    if (name !== undefined) send({ type: "jump", target: { kind, name } });
  }
}

function unfold(all: boolean): void {
  [viewport.automatic, toggled] = [true, undefined];
  send({ type: "unfold", all });
}

const buttons = {
  unfold: () => unfold(true),
  fold: () => unfold(false),
  smaller: () => viewport.zoom(1 / ZOOM_STEP),
  larger: () => viewport.zoom(ZOOM_STEP),
  fit: () => viewport.fit(),
  save: () => send({ type: "save" }),
  synthesize: () => send({ type: "synthesize" }),
};
for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
for (const tab of tabs) {
  tab.addEventListener("click", () => send({ type: "choose", picture: tab.dataset.picture as Picture }));
}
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
