// Keeps the preview of one document in step with its text and its cursor.

import * as vscode from "vscode";

import type { Server } from "../server.ts";
import type { Control, FromPage, Picture, Target, ToPage } from "./messages.ts";
import { type Reply, rangeOf, targetAt } from "./reply.ts";
import { type Play, Steps } from "./steps.ts";

const TYPING_MILLISECONDS = 150;
// Colours that take longer than this do not hold up the tree. Quicker ones come with it, and do not flicker.
const COLOUR_MILLISECONDS = 300;
const NAME = /"(?:[^"\\]|\\.)*"|(?:[\p{L}\p{N}_]|-(?!>))+/u;

export class View {
  readonly document: vscode.TextDocument;
  picture: Picture;
  private readonly server: Server;
  private readonly post: (message: ToPage) => void;

  private request = new vscode.CancellationTokenSource();
  private timer: NodeJS.Timeout | undefined;
  private reply: Reply | undefined;

  /** Undefined unless the user is stepping. */
  private steps: Steps | undefined;
  /** Whether automata are shown as a table. Until the user chooses, their size decides. */
  private table: boolean | undefined;
  private readonly folds = new Map<string, boolean>();
  private unfold = false;
  /** The way to this element is open, until the cursor needs another. */
  private reveal: string | undefined;
  private cursor: vscode.Position | undefined;
  private lastKind: Target["kind"] = "element";
  /** Whether the picture has yet to catch up with the cursor. */
  private trailing = false;

  constructor(
    document: vscode.TextDocument,
    server: Server,
    post: (message: ToPage) => void,
    picture: Picture,
  ) {
    this.document = document;
    this.server = server;
    this.post = post;
    this.picture = picture;
    this.cursor = this.editor?.selection.active;
  }

  cancel(): void {
    clearTimeout(this.timer);
    this.request.cancel();
  }

  /** Starts stepping from these steps, or without any ends it. */
  play(play: Play | undefined): void {
    this.steps = play && new Steps(play);
    if (play && this.picture === "curves") this.picture = "tree";
    this.post({ type: "stepping", on: play !== undefined });
    this.refresh(false);
  }

  clear(): void {
    this.post({ type: "stepping", on: this.steps !== undefined });
    this.post({
      type: "picture",
      picture: this.picture,
      subject: "",
      svg: null,
      note: "",
      canSynthesize: false,
    });
  }

  edited(): void {
    this.cancel();
    this.post({ type: "updating", edited: true });
    this.timer = setTimeout(() => this.refresh(), TYPING_MILLISECONDS);
  }

  /** `patient` is for a new model, whose colours are worth a short wait. */
  refresh(patient = true): void {
    this.cancel();
    this.post({ type: "updating", edited: false });
    const request = (this.request = new vscode.CancellationTokenSource());
    if (this.picture === "tree" || (this.steps && this.picture === "automaton")) {
      this.timer = setTimeout(() => void this.ask(true, request.token), patient ? COLOUR_MILLISECONDS : 0);
    }
    void this.ask(false, request.token);
  }

  moved(cursor: vscode.Position): void {
    this.cursor = cursor;
    this.trailing = true;
    this.showCursor();
  }

  async heard(message: FromPage): Promise<void> {
    switch (message.type) {
      case "ready":
        this.choose(this.picture);
        break;
      case "choose":
        this.choose(message.picture);
        break;
      case "fold":
        for (const gate of this.reply?.pictures.tree?.revealed ?? []) this.folds.set(gate, true);
        this.folds.set(message.gate, message.open);
        this.reveal = undefined;
        this.refresh(false);
        break;
      case "unfold":
        this.folds.clear();
        this.unfold = message.all;
        this.reveal = undefined;
        this.refresh(false);
        break;
      case "table":
        this.table = message.on;
        this.choose("automaton");
        break;
      case "step":
        this.steps?.add(message.step, message.tie);
        this.refresh(false);
        break;
      case "control":
        await this.control(message.control);
        break;
      case "jump":
        await this.jump(message.target);
        break;
      case "save":
        await vscode.commands.executeCommand("faultlens.preview", {
          ...this.options,
          table: this.reply?.pictures.automaton?.html !== undefined,
          save: true,
        });
        break;
      case "synthesize":
        await vscode.commands.executeCommand("faultlens.synthesize", { uri: this.options.uri });
    }
  }

  private async control(control: Control): Promise<void> {
    const steps = this.steps;
    if (control === "toggle" || !steps) {
      this.play(steps ? undefined : {});
    } else if (control === "insert") {
      const options = { ...this.options, version: this.document.version, insert: true };
      await vscode.commands.executeCommand("faultlens.preview", options);
    } else {
      if (control === "add") await this.chooseStep(steps);
      else steps[control]();
      this.refresh(false);
    }
  }

  /** Any step by its name: also those that no symbol stands for, such as a wait or a report. */
  private async chooseStep(steps: Steps): Promise<void> {
    const choices = (this.reply?.played?.choices ?? []).map(({ text, step }) => ({ label: text, step }));
    const chosen = await vscode.window.showQuickPick([{ label: "wait…", step: undefined }, ...choices], {
      placeHolder: "What happens next?",
    });
    if (chosen?.step) {
      steps.add(chosen.step);
    } else if (chosen) {
      const wait = await vscode.window.showInputBox({ prompt: "How long? Such as 3mo, or a plain number." });
      if (wait) steps.add({ wait });
    }
  }

  private get editor(): vscode.TextEditor | undefined {
    return vscode.window.visibleTextEditors.find((each) => each.document === this.document);
  }

  /** Those of `faultlens.preview` that give the picture as it is shown. */
  private get options(): { uri: string; picture: Picture } & Record<string, unknown> {
    const { picture, unfold, reveal, table } = this;
    return {
      uri: this.document.uri.toString(),
      picture,
      metric: "auto",
      unfold,
      reveal,
      table,
      folds: Object.fromEntries(this.folds),
      element: this.steps?.element,
      ...this.steps?.options,
    };
  }

  private choose(picture: Picture): void {
    this.picture = picture;
    this.clear();
    this.refresh();
  }

  private async ask(quick: boolean, token: vscode.CancellationToken): Promise<void> {
    const options = { ...this.options, quick };
    const { picture, uri: subject } = options;
    let reply: Reply | { error: string };
    try {
      reply = this.document.isClosed
        ? { error: "the file is closed" }
        : ((await this.server.quietly("faultlens.preview", options, token)) as typeof reply);
    } catch (error) {
      reply = { error: error instanceof Error ? error.message : String(error) };
    }
    if (token.isCancellationRequested) return;
    const drawing = "error" in reply ? undefined : reply.pictures[picture];
    const played = "error" in reply ? undefined : reply.played;
    if (!drawing?.pending && !played?.pending) this.cancel(); // the other request has nothing to add
    if ("error" in reply) {
      this.post({ type: "outdated", reason: reply.error });
    } else if (drawing && reply.version === this.document.version) {
      this.reply = reply;
      if (played) this.steps?.heard(played);
      const note = drawing.pending ? "Working out the numbers…" : drawing.note;
      this.post({
        type: "picture",
        picture,
        subject,
        svg: drawing.svg,
        html: drawing.html,
        played,
        note,
        canSynthesize: reply.canSynthesize,
      });
      this.showCursor();
    } else {
      this.edited();
    }
  }

  private showCursor(): void {
    const { reply, cursor, trailing } = this;
    if (!cursor || reply?.version !== this.document.version) return; // its places are those of another text
    const word = this.document.getWordRangeAtPosition(cursor, NAME);
    const target = targetAt(reply, cursor, word && this.document.getText(word));
    if (target && trailing && this.bringIntoPicture(target, reply)) return;
    this.trailing = false;
    this.post({ type: "cursor", target, scroll: trailing });
  }

  /** Whether another picture is needed, and has been asked for. */
  private bringIntoPicture(target: Target, reply: Reply): boolean {
    const crossed = target.kind !== this.lastKind;
    const wanted = target.kind === "step" ? "automaton" : "tree";
    this.lastKind = target.kind;
    if (crossed && this.picture !== "curves" && this.picture !== wanted) {
      this.choose(wanted);
      return true;
    }
    const shown =
      this.picture === "tree" && target.kind === "element" ? reply.pictures.tree?.shown : undefined;
    if (!shown || shown.includes(target.name) || this.reveal === target.name) return false;
    this.reveal = target.name;
    this.refresh(false);
    return true;
  }

  private async jump(target: Target): Promise<void> {
    const range = this.reply && rangeOf(this.reply, target);
    if (!range) return;
    // A cursor and no selection: the next key must not replace a name.
    const start = new vscode.Position(range.start.line, range.start.character);
    const viewColumn = this.editor?.viewColumn ?? vscode.ViewColumn.One;
    await vscode.window.showTextDocument(this.document.uri, {
      viewColumn,
      selection: new vscode.Range(start, start),
    });
  }
}
