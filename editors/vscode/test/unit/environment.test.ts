import assert from "node:assert/strict";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, test } from "node:test";

import { install, located, probe, shipment } from "../../src/environment.ts";
import { type Surroundings, onPath } from "../../src/search.ts";

const root = mkdtempSync(path.join(tmpdir(), "faultlens-environment-"));
const PRIVATE = path.join(root, "LocalCache");
after(() => rmSync(root, { recursive: true }));

function script(name: string, body: string): string {
  const file = path.join(root, name);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return file;
}

const VENV = 'mkdir -p "$4/bin" && cp "$0" "$4/bin/python"';

/** A Python that notes its calls, and makes an environment by copying itself. */
function python(folder: string, pip = "true", venv = VENV): { calls: () => string[]; world: Surroundings } {
  const calls = path.join(root, folder, "calls");
  script(
    `${folder}/python3`,
    `echo "$*" >> '${calls}'\ncase "$3" in venv) ${venv};; pip) ${pip};; *realpath*) echo "\\"${PRIVATE}$4\\"";; esac`,
  );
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

test("Debian's advice on python3-venv is passed on, unless another Python can make the environment", async () => {
  const advice = [
    "The virtual environment was not created successfully because ensurepip is not",
    "available.  On Debian/Ubuntu systems, you need to install the python3-venv",
    "package using the following command.\n\n    apt install python3.11-venv\n",
    "You may need to use sudo with that command.  After installing the python3-venv",
    "package, recreate your virtual environment.\n\nFailing command: python3\n",
  ].join("\n");
  const { world } = python("debian", "true", `${VENV}; echo '${advice}'; exit 1`);
  await assert.rejects(installIn(world), /ensurepip is not available.* apt install python3\.11-venv/);
  assert.equal(existsSync(shipped.environment), false);
  const other = python("pyenv");
  await installIn({ ...world, searchPath: world.searchPath + path.delimiter + other.world.searchPath });
  assert.match(other.calls().at(-1) ?? "", /pip install/);
});

test("the Store's alias without a Python is passed over, and its redirected environment is found", async () => {
  const stub = script("stub/python3", "echo Python was not found >&2; exit 49");
  const { calls, world } = python("store", "true", VENV.replaceAll("$4", `${PRIVATE}$4`));
  await installIn({ ...world, searchPath: path.dirname(stub) + path.delimiter + world.searchPath });
  assert.equal(await located(shipped.environment), PRIVATE + shipped.environment);
  assert.match(calls().at(-1) ?? "", /pip install/);
  await installIn(python("later").world);
  assert.equal(await located(shipped.environment), shipped.environment);
  assert.equal(existsSync(PRIVATE + shipped.environment), false);
});

test("an alias that can be listed but not followed counts as a program", () => {
  const { world } = python("aliases");
  symlinkSync("alias", path.join(world.searchPath, "alias"));
  symlinkSync("nothing", path.join(world.searchPath, "dangling"));
  assert.deepEqual(
    ["alias", "dangling"].map((name) => onPath(name, world).length),
    [1, 0],
  );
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
