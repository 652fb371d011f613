// The answer to `faultlens.preview`, and the way between a place in the text and a thing in a picture.

import type { Position, Range } from "vscode-languageclient";

import type { Picture, Played, Target } from "./messages.ts";

interface Place {
  readonly name: string;
  readonly range: Range;
  readonly selectionRange?: Range;
}

export interface Drawing {
  readonly svg: string | null;
  readonly html?: string;
  readonly note: string;
  /** The rest is for the tree only. */
  readonly pending?: boolean;
  readonly shown?: readonly string[];
  readonly revealed?: readonly string[];
}

export interface Reply {
  readonly version: number;
  readonly pictures: Partial<Record<Picture, Drawing>>;
  readonly canSynthesize: boolean;
  readonly played?: Played;
  readonly elements: readonly Place[];
  readonly steps: readonly Place[];
}

const isBefore = (one: Position, other: Position): boolean =>
  one.line < other.line || (one.line === other.line && one.character <= other.character);

/** The statement that holds the cursor, or else one on its line. */
function placeAt(places: readonly Place[], cursor: Position): Place | undefined {
  const near = places.filter(({ range }) => range.start.line <= cursor.line && cursor.line <= range.end.line);
  return near.findLast(({ range }) => isBefore(range.start, cursor)) ?? near[0];
}

/** On the name of an input, that input is meant, and not the gate that lists it. */
export function targetAt(reply: Reply, cursor: Position, word: string | undefined): Target | undefined {
  const step = placeAt(reply.steps, cursor);
  if (step) return { kind: "step", name: step.name };
  const name = word?.replace(/^"(.*)"$/s, (_, inner: string) => inner.replace(/\\(.)/gs, "$1"));
  const element = reply.elements.find((each) => each.name === name) ?? placeAt(reply.elements, cursor);
  return element && { kind: "element", name: element.name };
}

export function rangeOf(reply: Reply, target: Target): Range | undefined {
  const place = (target.kind === "step" ? reply.steps : reply.elements).find(
    (each) => each.name === target.name,
  );
  return place?.selectionRange ?? place?.range;
}
