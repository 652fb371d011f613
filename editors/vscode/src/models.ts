// Which documents are models, and where in the window their results go.

import * as vscode from "vscode";

import { LANGUAGES, recognise } from "./formats.ts";

const { One, Two, Three, Four } = vscode.ViewColumn;
const COLUMNS = [One, Two, Three, Four];

/** Each is given its language once, so that the user can change it back. */
const adopted = new WeakSet<vscode.TextDocument>();

export const isModel = (document: vscode.TextDocument): boolean => LANGUAGES.includes(document.languageId);

export function openModel(uri: unknown): vscode.TextDocument | undefined {
  return vscode.workspace.textDocuments.find((each) => isModel(each) && each.uri.toString() === String(uri));
}

/** Gives Open-PSA XML and Storm's JSON their languages, and leaves any other file alone. */
export function adopt(document: vscode.TextDocument): void {
  const language = adopted.has(document) ? undefined : recognise(document);
  if (language === undefined) return;
  adopted.add(document);
  void vscode.languages.setTextDocumentLanguage(document, language);
}

export function columnOf(document: vscode.TextDocument | undefined): vscode.ViewColumn | undefined {
  return vscode.window.visibleTextEditors.find((each) => each.document === document)?.viewColumn;
}

/** The text need not have the focus: a walkthrough or an earlier result may. */
export function columnBeside(document: vscode.TextDocument | undefined): vscode.ViewColumn {
  const column = columnOf(document);
  return (column && COLUMNS.find((each) => each > column)) ?? vscode.ViewColumn.Beside;
}
