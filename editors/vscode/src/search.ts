// Where the server may be, in order. Nothing here needs VS Code, so plain Node can test it.

import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import path from "node:path";

export interface Surroundings {
  readonly trusted: boolean;
  readonly folders: readonly string[];
  /** `faultlens.serverPath`, as the user's own settings and as the workspace give it. */
  readonly userSetting: string | undefined;
  readonly workspaceSetting: string | undefined;
  /** Those that the Python extension has selected for the folders. */
  readonly interpreters: readonly string[];
  readonly searchPath: string;
  readonly home: string;
  readonly ownEnvironment: string;
}

export interface Candidate {
  readonly origin: "setting" | "workspace environment" | "PATH" | "own environment";
  readonly program: string;
  /** Why it may not be run. */
  readonly refusal?: string;
}

export interface Outcome {
  readonly found?: Candidate;
  readonly passedOver: readonly (Candidate & { readonly reason: string })[];
}

/** Runs the program to see whether it is faultlens. Gives its version, or throws. */
export type Probe = (program: string) => Promise<string>;

export const UNTRUSTED = "the workspace is not trusted";
const MISSING = "there is no such file";
const WINDOWS = process.platform === "win32";
const ENVIRONMENTS = [".venv", "venv", "env"];

const executable = (name: string): string => (WINDOWS ? `${name}.exe` : name);

export function inEnvironment(environment: string, name: string): string {
  return path.join(environment, WINDOWS ? "Scripts" : "bin", executable(name));
}

/** An app alias of the Microsoft Store, such as its `python.exe`, can be run and listed but not followed. */
function isFile(file: string): boolean {
  try {
    return statSync(file).isFile();
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ENOENT" && isListed(file);
  }
}

function isListed(file: string): boolean {
  try {
    return readdirSync(path.dirname(file)).includes(path.basename(file));
  } catch {
    return false;
  }
}

/** By its name, or by where a link on the way to it leads. */
function isInWorkspace(program: string, folders: readonly string[]): boolean {
  const real = (file: string): string => (existsSync(file) ? realpathSync.native(file) : file);
  const names = [program, real(program), path.join(real(path.dirname(program)), path.basename(program))];
  return [...folders, ...folders.map(real)].some((folder) =>
    names.some((name) => {
      const way = path.relative(folder, name);
      return way.split(path.sep)[0] !== ".." && !path.isAbsolute(way);
    }),
  );
}

function guarded(candidate: Candidate, world: Surroundings, namedByWorkspace = false): Candidate {
  const risky = namedByWorkspace || isInWorkspace(candidate.program, world.folders);
  return risky && !world.trusted ? { ...candidate, refusal: UNTRUSTED } : candidate;
}

/** A relative entry of the PATH would depend on the current folder, which may be the workspace. */
export function onPath(name: string, world: Surroundings): Candidate[] {
  return [...new Set(world.searchPath.split(path.delimiter))]
    .filter((folder) => path.isAbsolute(folder))
    .map((folder) => path.join(folder, name.endsWith(".exe") ? name : executable(name)))
    .filter(isFile)
    .map((program) => guarded({ origin: "PATH", program }, world));
}

function fromSetting(setting: string | undefined, world: Surroundings, byWorkspace: boolean): Candidate[] {
  const given = setting?.trim().replace(/^~(?=$|[/\\])/, () => world.home);
  if (!given) return [];
  const listed = path.basename(given) === given ? onPath(given, world).map((each) => each.program) : [];
  const bases = world.folders.length ? world.folders : [world.home];
  const resolved = bases.map((base) =>
    path.resolve(
      base,
      given.replaceAll("${workspaceFolder}", () => base),
    ),
  );
  return [...new Set(listed.length ? listed : resolved)].map((program) =>
    guarded({ origin: "setting", program }, world, byWorkspace),
  );
}

export function candidates(world: Surroundings): Candidate[] {
  const environments = [
    // Conda on Windows keeps its interpreter one folder above its scripts.
    ...world.interpreters.flatMap((python) =>
      [".", ...(WINDOWS ? ["Scripts"] : [])].map((below) =>
        path.join(path.dirname(python), below, executable("faultlens")),
      ),
    ),
    ...world.folders.flatMap((folder) =>
      ENVIRONMENTS.map((name) => inEnvironment(path.join(folder, name), "faultlens")),
    ),
  ];
  return [
    ...fromSetting(world.workspaceSetting, world, true),
    ...fromSetting(world.userSetting, world, false),
    ...[...new Set(environments)].map((program) =>
      guarded({ origin: "workspace environment", program }, world, true),
    ),
    ...onPath("faultlens", world),
    { origin: "own environment", program: inEnvironment(world.ownEnvironment, "faultlens") },
  ];
}

export async function findServer(
  world: Surroundings,
  probe: Probe,
  log: (line: string) => void,
): Promise<Outcome> {
  const passedOver = [];
  for (const candidate of candidates(world)) {
    let reason = isFile(candidate.program) ? candidate.refusal : MISSING;
    if (reason === undefined) {
      try {
        log(`${candidate.origin}: ${candidate.program}: using ${await probe(candidate.program)}`);
        return { found: candidate, passedOver };
      } catch (error) {
        reason = error instanceof Error ? error.message : String(error);
      }
    }
    log(`${candidate.origin}: ${candidate.program}: ${reason}`);
    passedOver.push({ ...candidate, reason });
  }
  log("No server was found, here or anywhere on the PATH.");
  return { passedOver };
}
