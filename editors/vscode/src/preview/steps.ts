// The steps that a user has taken in the preview. The server says what they do.

import type { Played, Step } from "./messages.ts";

/** The options of `faultlens.preview` that say what to play. */
export interface Play {
  readonly scenario?: string;
  readonly cutSet?: unknown;
  readonly steps?: readonly Step[];
  /** What the verdict is about, if not the top event. */
  readonly element?: string;
}

export class Steps {
  /** A scenario is played from the text, and so follows its edits, until it is gone or the user changes a step. */
  options: Play;
  readonly element: string | undefined;
  private all: readonly Step[];
  /** Without those that the server has skipped. They stay until the next step, as an edit may be undone. */
  private possible: readonly Step[];

  constructor({ scenario, cutSet, steps = [], element }: Play = {}) {
    this.element = element;
    this.options = { scenario, cutSet, steps };
    this.all = this.possible = steps;
  }

  /** Takes note of the answer to the present options. */
  heard({ steps }: Pick<Played, "steps">): void {
    this.all = steps.map((each) => each.step);
    this.possible = steps.filter((each) => each.refusal === null).map((each) => each.step);
    this.options = { scenario: this.options.scenario, steps: this.all };
  }

  /** With `tie`, a failure happens in the same instant as those of the last step. */
  add(step: Step, tie = false): void {
    const last = this.possible.at(-1);
    if (tie && last?.fail && step.fail) {
      const joined = { fail: [...last.fail, ...step.fail], levels: { ...last.levels, ...step.levels } };
      this.set([...this.possible.slice(0, -1), joined]);
    } else {
      this.set([...this.possible, step]);
    }
  }

  undo(): void {
    this.set(this.all.slice(0, -1));
  }

  reset(): void {
    this.set([]);
  }

  private set(steps: readonly Step[]): void {
    this.all = this.possible = steps;
    this.options = { steps };
  }
}
