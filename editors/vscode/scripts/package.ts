// Builds faultlens.vsix: the extension, its webview, and the wheel of the server.

import { execFileSync } from "node:child_process";
import { copyFileSync, rmSync } from "node:fs";
import path from "node:path";

import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

const project = path.resolve(import.meta.dirname, "../../..");
const python = process.env.PYTHON ?? (process.platform === "win32" ? "python" : "python3");
process.chdir(path.resolve(import.meta.dirname, ".."));
rmSync("dist", { recursive: true, force: true });

const shared = { bundle: true, minify: true, target: "es2022" };
await build({
  ...shared,
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.cjs",
  platform: "node",
  format: "cjs",
  external: ["vscode"],
});
const pages = ["main.ts", "page.css", "results.ts", "results.css"].map((name) => `webview/${name}`);
await build({ ...shared, entryPoints: pages, outdir: "dist/webview" });

execFileSync(python, ["-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", "dist", project], {
  stdio: "inherit",
});
copyFileSync(path.join(project, "examples/memory.dft"), "dist/example.dft");
copyFileSync(path.join(project, "LICENSE"), "dist/LICENSE");

await createVSIX({
  packagePath: "faultlens.vsix",
  dependencies: false,
  allowMissingRepository: true,
  skipLicense: true,
});
