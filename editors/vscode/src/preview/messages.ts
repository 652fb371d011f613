// What the extension and the page in its webview say to each other.

export type Picture = "tree" | "automaton" | "curves";

/** An element of the tree, or a transition of an automaton. Pictures mark them `data-element` and `data-step`. */
export interface Target {
  readonly kind: "element" | "step";
  readonly name: string;
}

/** A step of a scenario. Only the server reads it, except that failures can be joined into a tie. */
export interface Step {
  readonly fail?: readonly string[];
  readonly wait?: string;
  readonly levels?: Readonly<Record<string, number>>;
}

/** What a list of steps does to the model. */
export interface Played {
  /** A step with a `refusal` could not happen, and was skipped. */
  readonly steps: readonly {
    readonly step: Step;
    readonly text: string;
    readonly effects: readonly string[];
    readonly refusal: string | null;
  }[];
  readonly choices: readonly { readonly step: Step; readonly text: string }[];
  readonly failed: boolean;
  readonly verdict: string;
  readonly metric: string;
  readonly pending: boolean;
}

/** The buttons of stepping. */
export type Control = "toggle" | "add" | "undo" | "reset" | "insert";

export type ToPage =
  | {
      readonly type: "picture";
      readonly picture: Picture;
      /** The view is kept for as long as this stays the same. */
      readonly subject: string;
      readonly svg: string | null;
      /** The table of the automata, which is shown instead of their diagram. */
      readonly html?: string;
      readonly played?: Played;
      readonly note: string;
      readonly canSynthesize: boolean;
    }
  | { readonly type: "updating"; readonly edited: boolean }
  | { readonly type: "stepping"; readonly on: boolean }
  | { readonly type: "outdated"; readonly reason: string }
  | { readonly type: "cursor"; readonly target: Target | undefined; readonly scroll: boolean };

export type FromPage =
  | { readonly type: "ready" | "synthesize" | "save" }
  | { readonly type: "choose"; readonly picture: Picture }
  | { readonly type: "jump"; readonly target: Target }
  | { readonly type: "fold"; readonly gate: string; readonly open: boolean }
  | { readonly type: "table"; readonly on: boolean }
  | { readonly type: "step"; readonly step: Step; readonly tie: boolean }
  | { readonly type: "control"; readonly control: Control }
  | { readonly type: "unfold"; readonly all: boolean };
