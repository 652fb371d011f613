// The menu behind "More…".

import * as vscode from "vscode";
import type { Command } from "vscode-languageclient/node";

/** `reply` is that of `faultlens.more`. It has no commands if the server has refused, and said why. */
export async function chooseAndRun(reply: unknown): Promise<unknown> {
  const commands = (reply as { commands?: Command[] } | null)?.commands;
  if (!commands) return reply;
  // `$(name)` is an icon, and a title may hold a name from the file.
  const items = commands.map((each) => ({ ...each, label: each.title.replaceAll("$(", "\\$(") }));
  const chosen = await vscode.window.showQuickPick(items, { placeHolder: "Run which command?" });
  return chosen && vscode.commands.executeCommand(chosen.command, ...((chosen.arguments ?? []) as unknown[]));
}
