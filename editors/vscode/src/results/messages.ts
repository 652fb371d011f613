// What the page of the results is given. Its only message asks for them to be saved.

export interface Result {
  /** A report is a saved file already. The others are temporary. */
  readonly kind: "table" | "plot" | "report";
  readonly name: string;
  readonly markup: string;
}
