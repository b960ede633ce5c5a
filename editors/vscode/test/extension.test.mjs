// The packed extension, with stand-ins for the editor and its language client.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import test from "node:test";
import { runInNewContext } from "node:vm";

const manifest = JSON.parse(readFileSync("package.json"));
const unzip = (...parts) => execFileSync("unzip", parts, { encoding: "utf8" });

test("the package has all that its manifest names", () => {
  const { grammars, languages } = manifest.contributes;
  const files = unzip("-Z1", "suny.vsix").split("\n");
  for (const path of [manifest.main, grammars[0].path, languages[0].configuration, "./node_modules/vscode-languageclient/node.js"]) {
    assert.ok(files.includes(`extension${path.slice(1)}`), path);
  }
});

test("it starts the command of the settings, and debugs the open script", async () => {
  const [exports, given] = [{}, {}];
  const stubs = {
    vscode: {
      workspace: { getConfiguration: () => ({ get: () => "/opt/suny" }), createFileSystemWatcher: () => ({}) },
      window: { activeTextEditor: { document: { languageId: "suny", fileName: "/scripts/a.suny" } } },
      debug: {
        registerDebugConfigurationProvider: (_, provider) => Object.assign(given, provider),
        registerDebugAdapterDescriptorFactory: (_, factory) => Object.assign(given, factory),
      },
      DebugAdapterExecutable: Array,
    },
    "vscode-languageclient/node": {
      LanguageClient: function (_id, _name, server) {
        this.start = () => (given.server = [server.command, ...server.args]);
      },
    },
  };
  const require = (name) => stubs[name] ?? createRequire(import.meta.url)(name);
  runInNewContext(unzip("-p", "suny.vsix", "extension/out/extension.js"), { exports, require });
  await exports.activate({ subscriptions: [] });

  assert.deepEqual(given.server, ["/opt/suny", "--lsp"]);
  assert.deepEqual(given.createDebugAdapterDescriptor().flat(), ["/opt/suny", "--dap"]);
  const { request, program, cwd } = given.resolveDebugConfiguration(undefined, {});
  assert.deepEqual([request, program, cwd], ["launch", "/scripts/a.suny", "/scripts"]);
});
