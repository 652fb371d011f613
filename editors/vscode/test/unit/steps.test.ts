import assert from "node:assert/strict";
import { test } from "node:test";

import type { Played, Step } from "../../src/preview/messages.ts";
import { Steps } from "../../src/preview/steps.ts";

const [a, b, c] = [{ fail: ["A"] }, { fail: ["B"] }, { fail: ["C"] }];
const played = (step: Step, refusal: string | null = null): Played["steps"][number] => ({
  step,
  text: "",
  effects: [],
  refusal,
});

test("a skipped step is kept through edits, and dropped by the next step", () => {
  const steps = new Steps({ steps: [a, b] });
  steps.heard({ steps: [played(a, "there is no event A"), played(b)] });
  assert.deepEqual(steps.options.steps, [a, b]);
  steps.add(c);
  assert.deepEqual(steps.options, { steps: [b, c] });
});

test("a scenario is asked for by name until a step is undone", () => {
  const steps = new Steps({ scenario: "Worst" });
  steps.heard({ steps: [played(a), played(b)] });
  assert.equal(steps.options.scenario, "Worst");
  steps.undo();
  assert.deepEqual(steps.options, { steps: [a] });
});

test("a tie joins the last failure, and nothing else", () => {
  const steps = new Steps({ steps: [{ wait: "1" }] });
  steps.add(a, true);
  steps.add(b, true);
  assert.deepEqual(steps.options.steps, [{ wait: "1" }, { fail: ["A", "B"], levels: {} }]);
});
