// Runs programs, and makes the extension's own Python environment from the wheel that it ships.

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdir, readFile, readdir, rm } from "node:fs/promises";
import { homedir } from "node:os";
import path from "node:path";

import { type Surroundings, inEnvironment, onPath } from "./search.ts";

const PROBE_MILLISECONDS = 60_000;
const PYTHONS = ["python3", "python", "python3.14", "python3.13", "python3.12", "python3.11", "py"];
const NEW_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 11) and 'it is older than Python 3.11')";

type Log = (line: string) => void;

/** Never in the workspace, where a launcher such as pyenv's would read which program to run. */
export const NEUTRAL_FOLDER = path.parse(homedir()).root;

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
      else reject(new Error((complaint.trim() || error.message.trim()).split("\n").slice(-3).join(" ")));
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

export async function shipment(distribution: string, storage: string): Promise<Shipment> {
  const name = (await readdir(distribution)).find((each) => each.endsWith(".whl"));
  if (name === undefined) throw new Error("this build of the extension has no wheel");
  const wheel = path.join(distribution, name);
  const digest = createHash("sha256")
    .update(await readFile(wheel))
    .digest("hex");
  return { wheel, environment: path.join(storage, "environments", digest.slice(0, 12)) };
}

async function findPython(world: Surroundings, log: Log, signal: AbortSignal): Promise<string> {
  const listed = PYTHONS.flatMap((name) => onPath(name, world)).filter((each) => each.refusal === undefined);
  for (const python of [
    ...(world.trusted ? world.interpreters : []),
    ...listed.map((each) => each.program),
  ]) {
    try {
      await run(python, ["-I", "-c", NEW_ENOUGH], { signal, timeout: PROBE_MILLISECONDS });
      return python;
    } catch (error) {
      signal.throwIfAborted();
      log(`${python}: ${String(error)}`);
    }
  }
  throw new Error("it needs Python 3.11 or later, and there is none on the PATH");
}

/** pip gets the path of the wheel, never the name faultlens. Only what that depends on comes from an index. */
export async function install(
  shipped: Shipment,
  world: Surroundings,
  log: Log,
  signal: AbortSignal,
): Promise<void> {
  const python = await findPython(world, log, signal);
  const all = path.dirname(shipped.environment);
  await rm(all, { recursive: true, force: true });
  await mkdir(all, { recursive: true });
  try {
    log(`Making ${shipped.environment} with ${python}`);
    await run(python, ["-I", "-m", "venv", shipped.environment], { signal });
    const pip = ["-I", "-m", "pip", "install", "--disable-pip-version-check", "--no-input", shipped.wheel];
    log(await run(inEnvironment(shipped.environment, "python"), pip, { signal }));
  } catch (error) {
    await rm(shipped.environment, { recursive: true, force: true, maxRetries: 3 });
    throw error;
  }
}
