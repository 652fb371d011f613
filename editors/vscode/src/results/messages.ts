// What the page of the results is given, and what it asks for.

export interface Result {
  /** A report is a saved file already. The others are temporary. */
  readonly kind: "table" | "plot" | "report";
  readonly name: string;
  readonly markup: string;
}

/** To save the results, or to play the cut set in a row of their table. */
export type FromResults = "save" | { readonly play: number };
