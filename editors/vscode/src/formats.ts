// The languages that the server is given. Nothing here needs VS Code, so plain Node can test it.

export const TREE = "faulttree";
export const LANGUAGES = [TREE, "openpsa", "storm-json"];

const PROLOGUE = /\s+|<\?.*?\?>|<!--.*?-->|<!\w[^<>]*>/sy;

function isOpenPsa(text: string): boolean {
  let start = (PROLOGUE.lastIndex = 0);
  while (PROLOGUE.test(text)) start = PROLOGUE.lastIndex;
  return /^<(opsa-mef|open-psa)[\s/>]/.test(text.slice(start, start + 10));
}

const isStorm = (text: string): boolean =>
  /^\s*\{/.test(text) && /"toplevel"\s*:/.test(text) && /"nodes"\s*:\s*\[/.test(text);

/** Our language for XML or JSON that has the marks of a model, by the same tests as in the server. */
export function recognise(document: { languageId: string; getText(): string }): string | undefined {
  if (document.languageId === "xml" && isOpenPsa(document.getText())) return "openpsa";
  if (document.languageId === "json" && isStorm(document.getText())) return "storm-json";
  return undefined;
}
