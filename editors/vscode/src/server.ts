// The one language client of a window, however many folders it has.

import * as vscode from "vscode";
import {
  CloseAction,
  CodeLensRequest,
  type ErrorHandler,
  ExecuteCommandRequest,
  LSPErrorCodes,
  LanguageClient,
  type MessageSignature,
  type Middleware,
  ResponseError,
  ShowMessageNotification,
  ShowMessageRequest,
  State,
} from "vscode-languageclient/node";

import { NEUTRAL_FOLDER, type Shipment, install, located, probe, shipment } from "./environment.ts";
import { LANGUAGES } from "./formats.ts";
import { ask, input, tell, withoutLinks } from "./requests.ts";
import { type Outcome, UNTRUSTED, findServer } from "./search.ts";
import type { Report, Status } from "./status.ts";
import { surroundings } from "./surroundings.ts";

const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

const CANCELLATIONS: number[] = [LSPErrorCodes.RequestCancelled, LSPErrorCodes.ServerCancelled];

const isCancellation = (error: unknown): boolean =>
  error instanceof vscode.CancellationError ||
  (error instanceof ResponseError && CANCELLATIONS.includes(error.code));

class Client extends LanguageClient {
  /** A request that crosses a restart fails with a stack trace for the user, though nothing is wrong. */
  override handleFailedRequest<T>(
    type: MessageSignature,
    token: vscode.CancellationToken | undefined,
    error: unknown,
    fallback: T,
    ...flags: [boolean?, boolean?]
  ): T {
    // A command that throws, even to say that it was cancelled, gets an error message from VS Code.
    if (type.method === ExecuteCommandRequest.method && isCancellation(error)) return fallback;
    return this.isRunning() ? super.handleFailedRequest(type, token, error, fallback, ...flags) : fallback;
  }
}

export class Server {
  private client: LanguageClient | undefined;
  private program: string | undefined;
  /** Any XML or JSON activates the extension. The server waits for a model, or for the user's command. */
  private wanted = false;
  /** How many commands of the user's are under way. */
  private commands = 0;
  /** Starts, stops and installations take turns, so that there are never two clients. */
  private turn: Promise<void> = Promise.resolve();
  private readonly changed = new vscode.EventEmitter<void>();
  /** It has started or stopped. */
  readonly onDidChange = this.changed.event;

  private readonly context: vscode.ExtensionContext;
  private readonly log: vscode.LogOutputChannel;
  private readonly status: Status;
  private readonly middleware: Middleware;

  constructor(
    context: vscode.ExtensionContext,
    log: vscode.LogOutputChannel,
    status: Status,
    middleware: Middleware,
  ) {
    this.context = context;
    this.log = log;
    this.status = status;
    this.middleware = middleware;
  }

  startOnce(): void {
    if (!this.wanted) void this.restart();
  }

  restart(): Promise<void> {
    this.wanted = true;
    return this.inTurn("start", async () => {
      await this.halt();
      await this.start();
    });
  }

  /** Searches again, and leaves the server alone if the search leads to the same one. */
  reconsider(): Promise<void> {
    return this.wanted ? this.inTurn("start", () => this.start()) : this.turn;
  }

  stop(): Promise<void> {
    return this.inTurn("stop", () => this.halt());
  }

  install(): Promise<void> {
    this.wanted = true;
    const title = "Installing the faultlens server";
    const options = { location: vscode.ProgressLocation.Notification, title, cancellable: true };
    return this.inTurn("be installed", async () => {
      await this.halt();
      const shipped = await this.shipment();
      const world = await surroundings(shipped.environment);
      const abort = new AbortController();
      try {
        await vscode.window.withProgress(options, (_, token) => {
          token.onCancellationRequested(() => abort.abort());
          return install(shipped, world, (line) => this.log.info(line), abort.signal);
        });
      } catch (error) {
        if (!abort.signal.aborted) this.complain("be installed", error);
      }
      await this.start();
    });
  }

  /** Whether it runs, once any start that is under way has ended. */
  async ready(): Promise<boolean> {
    await this.turn;
    return this.client?.isRunning() ?? false;
  }

  /** Runs one of the user's commands. */
  async during<T>(command: () => T | Thenable<T>): Promise<T> {
    this.commands++;
    try {
      return await command();
    } finally {
      this.commands--;
    }
  }

  /** For work that the user did not ask for: no progress bar, and no message if it is refused. */
  async quietly(command: string, options: object, token: vscode.CancellationToken): Promise<unknown> {
    if (!(await this.ready()) || !this.client) return { error: "the server is not running" };
    const params = { command, arguments: [{ ...options, quiet: true }] };
    return this.client.sendRequest(ExecuteCommandRequest.type, params, token);
  }

  /** Has VS Code ask for the lenses again. */
  refreshLenses(document: vscode.TextDocument): void {
    this.client?.getFeature(CodeLensRequest.method).getProvider(document)?.onDidChangeCodeLensEmitter.fire();
  }

  private inTurn(verb: string, work: () => Promise<void>): Promise<void> {
    this.turn = this.turn.then(work).catch((error: unknown) => this.complain(verb, error));
    return this.turn;
  }

  private complain(verb: string, error: unknown): void {
    this.log.error(reasonOf(error));
    this.status.setServer("stopped");
    offer(vscode.window.showErrorMessage, `The faultlens server could not ${verb}: ${reasonOf(error)}`, {
      "Show the Log": ["faultlens.showLog"],
    });
  }

  private shipment(): Promise<Shipment> {
    return shipment(this.context.asAbsolutePath("dist"), this.context.globalStorageUri.fsPath);
  }

  private async halt(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.dispose().catch((error: unknown) => this.log.warn(reasonOf(error)));
  }

  private async start(): Promise<void> {
    if (!this.client) this.status.setServer("starting");
    const world = await surroundings(await located((await this.shipment()).environment));
    const outcome = await findServer(world, probe, (line) => this.log.info(line));
    explain(outcome);
    if (this.client?.isRunning() && outcome.found?.program === this.program) return;
    await this.halt();
    this.program = outcome.found?.program;
    if (!outcome.found) {
      this.status.setServer("stopped");
      return;
    }
    let hasRun = false;
    const client: LanguageClient = new Client(
      "faultlens",
      "Faultlens",
      { command: outcome.found.program, args: ["lsp"], options: { cwd: NEUTRAL_FOLDER } },
      {
        documentSelector: LANGUAGES.map((language) => ({ language })), // with any scheme, such as `git`
        initializationOptions: { status: true, input: true },
        outputChannel: this.log,
        middleware: this.middleware,
        // A server that dies as it starts would do so five times over, with three messages each time.
        initializationFailedHandler: () => false,
        errorHandler: {
          error: (...fault) => usual.error(...fault),
          closed: () => (hasRun ? usual.closed() : { action: CloseAction.DoNotRestart, handled: true }),
        },
      },
    );
    const usual: ErrorHandler = client.createDefaultErrorHandler();
    client.onRequest(ShowMessageRequest.type, (question) => ask(question, this.commands > 0));
    client.onRequest("faultlens/input", input);
    client.onNotification(ShowMessageNotification.type, tell);
    client.onNotification("faultlens/status", (report: Report) => this.status.report(report));
    client.onDidChangeState(({ newState }) => {
      hasRun ||= newState === State.Running;
      this.status.setServer(
        newState === State.Running ? "running" : newState === State.Starting ? "starting" : "stopped",
      );
      this.changed.fire();
    });
    this.client = client;
    await client.start().catch((cause: unknown) => {
      throw new Error(`${this.program ?? "it"} ended before it answered.`, { cause });
    });
  }
}

type Show = (message: string, ...buttons: string[]) => Thenable<string | undefined>;

/** A message whose buttons run commands. Nothing waits for the answer. */
function offer(show: Show, message: string, buttons: Record<string, [string, ...unknown[]]>): void {
  void show(withoutLinks(message), ...Object.keys(buttons)).then((choice) => {
    const command = choice === undefined ? undefined : buttons[choice];
    return command && vscode.commands.executeCommand(...command);
  });
}

function explain({ found, passedOver }: Outcome): void {
  const settings: [string, string] = ["workbench.action.openSettings", "faultlens.serverPath"];
  const unusable = passedOver.find((each) => each.origin === "setting");
  if (unusable && found?.origin !== "setting") {
    const message = `The setting faultlens.serverPath is ignored. It names ${unusable.program}, but ${unusable.reason}.`;
    offer(vscode.window.showWarningMessage, message, { "Open Settings": settings });
  }
  if (found) return;
  const distrusted = passedOver.some((each) => each.reason === UNTRUSTED);
  const problem = distrusted
    ? "This workspace has a faultlens server, but is not trusted."
    : "No faultlens server was found.";
  const remedy =
    "The extension can install the one that it ships, and download the libraries that this needs.";
  offer(vscode.window.showWarningMessage, `${problem} ${remedy}`, {
    Install: ["faultlens.installServer"],
    ...(distrusted ? { "Manage Trust": ["workbench.trust.manage"] } : { "Open Settings": settings }),
    "Show the Log": ["faultlens.showLog"],
  });
}
