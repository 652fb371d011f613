import assert from "node:assert/strict";
import { test } from "node:test";

import { type Reply, targetAt } from "../../src/preview/reply.ts";

const place = (name: string, line: number, from: number, to: number): Reply["elements"][number] => ({
  name,
  range: { start: { line, character: from }, end: { line, character: to } },
});

const reply: Reply = {
  version: 1,
  pictures: {},
  canSynthesize: false,
  elements: [place("Top", 0, 2, 12), place("A", 0, 14, 25), place('say "b"', 1, 0, 20)],
  steps: [place("0.0", 3, 2, 30)],
};
const nameAt = (line: number, character: number, word?: string): string | undefined =>
  targetAt(reply, { line, character }, word)?.name;

test("the cursor means the statement that it is in, or the nearest on its line", () => {
  assert.deepEqual(
    [nameAt(0, 0), nameAt(0, 7, "or"), nameAt(0, 14), nameAt(0, 40)],
    ["Top", "Top", "A", "A"],
  );
  assert.equal(nameAt(2, 0), undefined);
});

test("on the name of an input it means that input, except in an automaton", () => {
  assert.equal(nameAt(0, 9, '"say \\"b\\""'), 'say "b"');
  assert.equal(nameAt(3, 15, "A"), "0.0");
});
