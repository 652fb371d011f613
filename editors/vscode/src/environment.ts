// Runs programs, and makes the extension's own Python environment from the wheel that it ships.

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, readdir, rm, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import path from "node:path";

import { type Surroundings, inEnvironment, onPath } from "./search.ts";

const PROBE_MILLISECONDS = 60_000;
const PYTHONS = ["python3", "python", "python3.14", "python3.13", "python3.12", "python3.11", "py"];
const NEW_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 11) and 'it is older than Python 3.11')";
const REAL_PATH = "import json, os, sys; print(json.dumps(os.path.realpath(sys.argv[1])))";
/** Ends the name of a file that says where an environment really is. */
const MOVED = ".moved";

type Log = (line: string) => void;

/** Never in the workspace, where a launcher such as pyenv's would read which program to run. */
export const NEUTRAL_FOLDER = path.parse(homedir()).root;

const lastLines = (text: string, count: number): string =>
  text.trim().split("\n").slice(-count).join(" ").replace(/\s+/g, " ");

function run(
  program: string,
  args: string[],
  limits: { signal?: AbortSignal; timeout?: number },
): Promise<string> {
  return new Promise((resolve, reject) => {
    const options = { ...limits, cwd: NEUTRAL_FOLDER, windowsHide: true, maxBuffer: 2 ** 26 };
    execFile(program, args, options, (error, output, complaint) => {
      if (!error) resolve(output.trim());
      else if (error.killed) reject(new Error("it did not answer in time"));
      // Debian's Python says on standard output, in a dozen lines, that python3-venv is missing.
      else reject(new Error(lastLines(complaint, 3) || lastLines(output, 12) || lastLines(error.message, 3)));
    }).stdin?.end();
  });
}

export async function probe(program: string): Promise<string> {
  const answer = await run(program, ["--version"], { timeout: PROBE_MILLISECONDS });
  if (!answer.startsWith("faultlens ")) throw new Error("it is not the faultlens program");
  return answer;
}

export interface Shipment {
  readonly wheel: string;
  /** Named after the wheel's content, so that a new extension never runs an old server. */
  readonly environment: string;
}

/** The Microsoft Store's Python keeps what it writes below AppData in a private folder of its own. */
export async function located(environment: string): Promise<string> {
  const moved = await readFile(environment + MOVED, "utf8").catch(() => "");
  return path.basename(moved) === path.basename(environment) ? moved : environment;
}

export async function shipment(distribution: string, storage: string): Promise<Shipment> {
  const name = (await readdir(distribution)).find((each) => each.endsWith(".whl"));
  if (name === undefined) throw new Error("this build of the extension has no wheel");
  const wheel = path.join(distribution, name);
  const digest = createHash("sha256")
    .update(await readFile(wheel))
    .digest("hex");
  return { wheel, environment: path.join(storage, "environments", digest.slice(0, 12)) };
}

/** With the first Python that is new enough, and can make one. */
async function makeEnvironment(
  target: string,
  world: Surroundings,
  log: Log,
  signal: AbortSignal,
): Promise<void> {
  const listed = PYTHONS.flatMap((name) => onPath(name, world)).filter((each) => each.refusal === undefined);
  const brief = { signal, timeout: PROBE_MILLISECONDS };
  let refusal: unknown;
  for (const python of [
    ...(world.trusted ? world.interpreters : []),
    ...listed.map((each) => each.program),
  ]) {
    let isNewEnough = false;
    try {
      await run(python, ["-I", "-c", NEW_ENOUGH], brief);
      isNewEnough = true;
      await removeAll(path.dirname(target));
      log(`Making ${target} with ${python}`);
      await run(python, ["-I", "-m", "venv", target], { signal });
      if (!existsSync(inEnvironment(target, "python"))) {
        const real = JSON.parse(await run(python, ["-I", "-c", REAL_PATH, target], brief)) as string;
        await writeFile(target + MOVED, real);
      }
      return;
    } catch (error) {
      log(`${python}: ${String(error)}`);
      if (isNewEnough) await removeAll(path.dirname(target));
      signal.throwIfAborted();
      if (isNewEnough) refusal ??= error;
    }
  }
  throw refusal instanceof Error
    ? refusal
    : new Error("it needs Python 3.11 or later, and there is none on the PATH");
}

/** Empties the folder of the environments, and removes those that it names elsewhere. */
async function removeAll(folder: string): Promise<void> {
  const options = { recursive: true, force: true, maxRetries: 3 };
  for (const name of await readdir(folder).catch(() => [])) {
    if (name.endsWith(MOVED)) await rm(await located(path.join(folder, path.basename(name, MOVED))), options);
  }
  await rm(folder, options);
  await mkdir(folder, { recursive: true });
}

/** pip gets the path of the wheel, never the name faultlens. Only what that depends on comes from an index. */
export async function install(
  shipped: Shipment,
  world: Surroundings,
  log: Log,
  signal: AbortSignal,
): Promise<void> {
  await makeEnvironment(shipped.environment, world, log, signal);
  try {
    const pip = ["-I", "-m", "pip", "install", "--disable-pip-version-check", "--no-input", shipped.wheel];
    log(await run(inEnvironment(await located(shipped.environment), "python"), pip, { signal }));
  } catch (error) {
    await removeAll(path.dirname(shipped.environment));
    throw error;
  }
}
