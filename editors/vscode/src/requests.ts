// How the server's messages and questions are shown.

import * as vscode from "vscode";
import {
  type MessageActionItem,
  MessageType,
  type ShowMessageParams,
  type ShowMessageRequestParams,
} from "vscode-languageclient/node";

/** A notification shows about this much of its text, unless it has a button. */
const ONE_LINE = 50;

/** VS Code makes a link of `[text](address)`, and a name or a path may look like one. */
export const withoutLinks = (message: string): string => message.replaceAll("](", "] (");

export function tell({ type, message }: ShowMessageParams): void {
  const { showErrorMessage, showWarningMessage, showInformationMessage } = vscode.window;
  const show =
    type === MessageType.Error
      ? showErrorMessage
      : type === MessageType.Warning
        ? showWarningMessage
        : showInformationMessage;
  void show(withoutLinks(message), ...(message.length > ONE_LINE ? ["Close"] : []));
}

/**
 * A warning asks whether to replace a file, and must not slip out of sight. A question that no command is
 * waiting for is an offer, and must not take the keyboard.
 */
export async function ask(
  params: ShowMessageRequestParams,
  isAwaited: boolean,
): Promise<MessageActionItem | null> {
  const actions = params.actions ?? [];
  const [titles, message] = [actions.map((each) => each.title), withoutLinks(params.message)];
  const chosen = await (params.type === MessageType.Warning
    ? vscode.window.showWarningMessage(message, { modal: true }, ...titles)
    : isAwaited
      ? vscode.window.showQuickPick(titles, { placeHolder: message, ignoreFocusOut: true })
      : vscode.window.showInformationMessage(message, ...titles));
  return actions.find((each) => each.title === chosen) ?? null;
}

/** The request `faultlens/input`. */
export async function input({ prompt, value }: { prompt: string; value: string }): Promise<string | null> {
  const options = { prompt: withoutLinks(prompt), value, ignoreFocusOut: true };
  return (await vscode.window.showInputBox(options)) ?? null;
}
