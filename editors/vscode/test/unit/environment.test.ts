import assert from "node:assert/strict";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, test } from "node:test";

import { install, probe, shipment } from "../../src/environment.ts";
import type { Surroundings } from "../../src/search.ts";

const root = mkdtempSync(path.join(tmpdir(), "faultlens-environment-"));
after(() => rmSync(root, { recursive: true }));

function script(name: string, body: string): string {
  const file = path.join(root, name);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return file;
}

/** A Python that notes its calls, and makes an environment by copying itself. */
function python(folder: string, pip = "true"): { calls: () => string[]; world: Surroundings } {
  const calls = path.join(root, folder, "calls");
  const venv = 'mkdir -p "$4/bin" && cp "$0" "$4/bin/python"';
  script(`${folder}/python3`, `echo "$*" >> '${calls}'\ncase "$3" in venv) ${venv};; pip) ${pip};; esac`);
  const unset = { userSetting: undefined, workspaceSetting: undefined, interpreters: [], ownEnvironment: "" };
  return {
    calls: () => (existsSync(calls) ? readFileSync(calls, "utf8").trim().split("\n") : []),
    world: { ...unset, trusted: true, folders: [], home: root, searchPath: path.join(root, folder) },
  };
}

const wheel = script("dist/faultlens-1-py3-none-any.whl", "one");
const shipped = await shipment(path.dirname(wheel), path.join(root, "storage"));
const installIn = (world: Surroundings): Promise<void> =>
  install(shipped, world, () => undefined, new AbortController().signal);

test("pip is given the shipped wheel, and no name", async () => {
  const { calls, world } = python("good");
  await installIn(world);
  const operands = calls()
    .at(-1)
    ?.split(" ")
    .filter((word) => !word.startsWith("-"));
  assert.deepEqual(operands, ["pip", "install", wheel]);
});

test("a failed installation says why, and leaves nothing that looks like a server", async () => {
  await assert.rejects(installIn(python("offline", "echo no network >&2; exit 1").world), /no network/);
  assert.equal(existsSync(shipped.environment), false);
});

test("the Python of an untrusted workspace is not run", async () => {
  const { calls, world } = python("project");
  const interpreters = [path.join(world.searchPath, "python3")];
  await assert.rejects(
    installIn({ ...world, interpreters, trusted: false, folders: [world.searchPath] }),
    /Python 3.11/,
  );
  assert.deepEqual(calls(), []);
});

test("another wheel gets another environment", async () => {
  const other = script("other/faultlens-1-py3-none-any.whl", "two");
  assert.notEqual(
    (await shipment(path.dirname(other), path.join(root, "storage"))).environment,
    shipped.environment,
  );
});

test("a program that is not faultlens is told apart", async () => {
  assert.equal(await probe(script("real", "echo faultlens 1.2")), "faultlens 1.2");
  await assert.rejects(probe(script("stranger", "echo Python 3.12")), /not the faultlens program/);
});
