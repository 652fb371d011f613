// What the extension and the page in its webview say to each other.

export type Picture = "tree" | "automaton" | "curves";

/** An element of the tree, or a transition of an automaton. Pictures mark them `data-element` and `data-step`. */
export interface Target {
  readonly kind: "element" | "step";
  readonly name: string;
}

export type ToPage =
  | {
      readonly type: "picture";
      readonly picture: Picture;
      /** The view is kept for as long as this stays the same. */
      readonly subject: string;
      readonly svg: string | null;
      readonly note: string;
      readonly canSynthesize: boolean;
    }
  | { readonly type: "updating" }
  | { readonly type: "outdated"; readonly reason: string }
  | { readonly type: "cursor"; readonly target: Target | undefined; readonly scroll: boolean };

export type FromPage =
  | { readonly type: "ready" | "synthesize" | "save" }
  | { readonly type: "choose"; readonly picture: Picture }
  | { readonly type: "jump"; readonly target: Target }
  | { readonly type: "fold"; readonly gate: string; readonly open: boolean }
  | { readonly type: "unfold"; readonly all: boolean };
