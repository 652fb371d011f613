// What the search for the server needs to know of this window.

import { homedir } from "node:os";
import * as vscode from "vscode";

import type { Surroundings } from "./search.ts";

const PYTHON_MILLISECONDS = 5000;

/** The part of the Python extension's interface that is used here. */
interface Python {
  readonly environments: { getActiveEnvironmentPath(folder?: vscode.Uri): { path: string } };
}

async function interpreters(folders: readonly vscode.Uri[]): Promise<string[]> {
  const extension = vscode.extensions.getExtension<Python>("ms-python.python");
  if (!extension || !vscode.workspace.isTrusted) return [];
  try {
    const late = new Promise<undefined>((resolve) => setTimeout(resolve, PYTHON_MILLISECONDS, undefined));
    const python = await Promise.race([extension.activate(), late]);
    const asked = folders.length ? folders : [undefined];
    const found = python
      ? asked.map((folder) => python.environments.getActiveEnvironmentPath(folder).path)
      : [];
    return found.filter((each) => /[/\\]/.test(each)); // with none selected, it answers `python`
  } catch {
    return []; // the search goes on with the usual folders
  }
}

export async function surroundings(ownEnvironment: string): Promise<Surroundings> {
  const folders = (vscode.workspace.workspaceFolders ?? [])
    .map(({ uri }) => uri)
    .filter((uri) => uri.scheme === "file");
  const setting = vscode.workspace.getConfiguration("faultlens", folders[0]).inspect("serverPath");
  const text = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
  return {
    trusted: vscode.workspace.isTrusted,
    folders: folders.map((uri) => uri.fsPath),
    userSetting: text(setting?.globalValue),
    workspaceSetting: text(setting?.workspaceFolderValue ?? setting?.workspaceValue),
    interpreters: await interpreters(folders),
    searchPath: process.env.PATH ?? "",
    home: homedir(),
    ownEnvironment,
  };
}
