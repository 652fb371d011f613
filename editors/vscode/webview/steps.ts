// The list of steps below the picture, with what each one caused.

import type { Played } from "../src/preview/messages.ts";
import { byId } from "./dom.ts";

function add(parent: Element, tag: string, className: string, textContent = ""): HTMLElement {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent }));
}

export function showSteps(played: Played | undefined): void {
  const [list, steps] = [byId("list"), played?.steps ?? []];
  const isLonger = steps.length > list.childElementCount;
  list.replaceChildren();
  for (const { text, effects, refusal } of steps) {
    const item = add(list, "li", refusal === null ? "" : "skipped");
    add(item, "code", "", text);
    add(item, "span", "status", refusal === null ? effects.join(" · ") : `Skipped: ${refusal}`);
  }
  if (isLonger) list.scrollTop = list.scrollHeight;
  byId("verdict").textContent = played ? `${played.failed ? "✕" : "✓"} ${played.verdict}` : "";
  byId("verdict").classList.toggle("failed", played?.failed ?? false);
  byId("metric").textContent = played?.pending ? "From here on: …" : (played?.metric ?? "");
  for (const button of byId("controls").querySelectorAll("button")) {
    const { control } = button.dataset;
    const usable = control === "insert" ? steps.some((each) => each.refusal === null) : steps.length > 0;
    button.disabled = played !== undefined && control !== "add" && !usable;
  }
}
