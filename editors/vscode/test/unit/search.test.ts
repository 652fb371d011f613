import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, test } from "node:test";

import { type Surroundings, findServer } from "../../src/search.ts";

const root = mkdtempSync(path.join(tmpdir(), "faultlens-search-"));
after(() => rmSync(root, { recursive: true }));

const at = (name: string): string => path.join(root, name);
for (const folder of ["home/bin", "a/tools", "b/.venv/bin", "conda/bin", "usr/bin", "own/bin", "a-b/bin"]) {
  mkdirSync(at(folder), { recursive: true });
  writeFileSync(at(`${folder}/faultlens`), "");
}
symlinkSync(at("a/tools"), at("link"));

const PLAIN: Surroundings = {
  trusted: true,
  folders: [at("a"), at("b")],
  userSetting: undefined,
  workspaceSetting: undefined,
  interpreters: [],
  searchPath: at("usr/bin"),
  home: at("home"),
  ownEnvironment: at("own"),
};

/** The folders of the programs that would be run, in order, if none of them turned out to work. */
async function tried(changes: Partial<Surroundings>): Promise<string[]> {
  const run: string[] = [];
  const probe = (program: string): Promise<string> => {
    run.push(path.relative(root, path.dirname(program)));
    return Promise.reject(new Error("broken"));
  };
  assert.equal((await findServer({ ...PLAIN, ...changes }, probe, () => undefined)).found, undefined);
  return run;
}

const EVERYTHING = {
  workspaceSetting: "${workspaceFolder}/tools/faultlens",
  userSetting: "~/bin/faultlens",
  interpreters: [at("conda/bin/python")],
};

test("the order is setting, workspace environment, PATH, own environment", async () => {
  assert.deepEqual(await tried(EVERYTHING), [
    "a/tools",
    "home/bin",
    "conda/bin",
    "b/.venv/bin",
    "usr/bin",
    "own/bin",
  ]);
});

test("the first that works is taken, and the log says what became of each before it", async () => {
  const log: string[] = [];
  const probe = (program: string): Promise<string> =>
    program.includes(".venv") ? Promise.reject(new Error("no module")) : Promise.resolve("faultlens 1");
  const { found } = await findServer({ ...PLAIN, userSetting: at("gone") }, probe, (line) => log.push(line));
  assert.deepEqual(found, { origin: "PATH", program: at("usr/bin/faultlens") });
  assert.equal(log[0], `setting: ${at("gone")}: there is no such file`);
  assert.ok(log.includes(`workspace environment: ${at("b/.venv/bin/faultlens")}: no module`));
  assert.equal(log.at(-1), `PATH: ${at("usr/bin/faultlens")}: using faultlens 1`);
});

test("a bare name in the setting is looked for on the PATH", async () => {
  assert.equal((await tried({ userSetting: "faultlens" }))[0], "usr/bin");
});

test("an untrusted workspace chooses nothing, not even a program outside itself", async () => {
  const outside = { ...EVERYTHING, workspaceSetting: at("conda/bin/faultlens") };
  for (const changes of [EVERYTHING, outside]) {
    assert.deepEqual(await tried({ ...changes, trusted: false }), ["home/bin", "usr/bin", "own/bin"]);
  }
});

test("nor does the user's own setting or PATH lead into an untrusted workspace", async () => {
  for (const changes of [
    { userSetting: "tools/faultlens" },
    { userSetting: "${workspaceFolder}/.venv/bin/faultlens" },
    { searchPath: at("a/tools") },
    { searchPath: at("link") },
  ]) {
    assert.deepEqual(await tried({ searchPath: "", ...changes, trusted: false }), ["own/bin"]);
  }
});

test("a folder whose name begins like the workspace's is not in it", async () => {
  assert.deepEqual(await tried({ searchPath: at("a-b/bin"), trusted: false }), ["a-b/bin", "own/bin"]);
});

test("a relative entry of the PATH is skipped", async () => {
  const searchPath = path.relative(process.cwd(), at("usr/bin"));
  assert.deepEqual(await tried({ searchPath, folders: [] }), ["own/bin"]);
});
