// `suny --dap`, with the client that VS Code's own adapters are tested with. editors/check sets the paths.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { env } from "node:process";
import test from "node:test";
import { setTimeout } from "node:timers/promises";
import { DebugClient } from "@vscode/debugadapter-testsupport";

const options = { timeout: 120_000 };

async function start(context) {
  const client = new DebugClient("suny", "--dap", "suny");
  const folder = mkdtempSync(join(tmpdir(), "suny-"));
  context.after(() => rmSync(folder, { recursive: true }));
  context.after(() => client.stopAdapter());
  client.defaultTimeout = options.timeout;
  await client.start();
  await Promise.all([client.waitForEvent("initialized"), client.initializeRequest()]);
  return { client, folder };
}

// Makes a request, and tells where the script stops after it.
async function stopAfter(client, request) {
  const [{ body }] = await Promise.all([client.waitForEvent("stopped"), request()]);
  const calls = (await client.stackTraceRequest({ threadId: body.threadId })).body.stackFrames;
  const { scopes } = (await client.scopesRequest({ frameId: calls[0].id })).body;
  const locals = await open(client, scopes.find((scope) => scope.name === "Locals"));
  return { ...body, locals, calls: calls.map((call) => `${call.name}:${call.line}`) };
}

async function open(client, { variablesReference }) {
  const { variables } = (await client.variablesRequest({ variablesReference })).body;
  return Object.fromEntries(variables.map((variable) => [variable.name, variable]));
}

test("a launched script", options, async (context) => {
  const { client, folder } = await start(context);
  const path = join(folder, "squares.suny");
  const lines = ["function square(n) do", "    let result = [n * n]", "    return result[0]", "end"];
  writeFileSync(path, [...lines, "for n in range(9) do", "    print(square(n))", "end"].join("\n"));
  await client.launchRequest({ program: path });
  await client.setBreakpointsRequest({ source: { path }, breakpoints: [{ line: 6, condition: "n == 7" }] });

  let stop = await stopAfter(client, () => client.configurationDoneRequest());
  assert.deepEqual([stop.reason, stop.calls], ["breakpoint", ["<top level>:6"]]);
  stop = await stopAfter(client, () => client.stepInRequest(stop));
  assert.deepEqual([stop.calls, stop.locals.n.value], [["square:2", "<top level>:6"], "7"]);
  stop = await stopAfter(client, () => client.nextRequest(stop));
  assert.equal((await open(client, stop.locals.result))[0].value, "49");
  stop = await stopAfter(client, () => client.stepOutRequest(stop));
  assert.deepEqual(stop.calls, ["<top level>:5"]);

  const ending = [client.waitForEvent("exited"), client.assertOutput("stdout", "64\n"), client.continueRequest(stop)];
  assert.equal((await Promise.all(ending))[0].body.exitCode, 0);
});

test("a task inside the game", options, async (context) => {
  const { client, folder } = await start(context);
  const [path, socket] = [resolve("../../examples-c/meadow.suny"), join(folder, "socket")];
  const game = spawn(env.MEADOW, [path], { env: { ...env, MEADOW_SOCKET: socket }, stdio: ["ignore", "pipe", "inherit"] });
  context.after(() => game.kill());
  await once(game.stdout, "data");
  while (!existsSync(socket)) await setTimeout(10);
  const line = readFileSync(path, "utf8").split("\n").findIndex((text) => text.includes("wolf.step_toward")) + 1;
  await client.attachRequest({ socket });
  const condition = 'wolf.name == "the grey wolf"';
  await client.setBreakpointsRequest({ source: { path }, breakpoints: [{ line, condition }] });

  let stop = await stopAfter(client, () => client.configurationDoneRequest());
  const { threadId } = stop;
  const { threads } = (await client.threadsRequest()).body;
  assert.equal(threads.find((thread) => thread.id === threadId).name, "task hunt");
  assert.deepEqual([stop.reason, stop.calls[0], stop.calls.length], ["breakpoint", `chase:${line}`, 2]);
  const before = await open(client, stop.locals.wolf);
  assert.equal(before.name.value, '"the grey wolf"');

  stop = await stopAfter(client, () => client.nextRequest(stop));
  const after = await open(client, stop.locals.wolf);
  assert.notDeepEqual([after.x.value, after.y.value], [before.x.value, before.y.value]);
  // This step is over a `wait`, during which the other tasks run.
  stop = await stopAfter(client, () => client.nextRequest(stop));
  assert.deepEqual([stop.threadId, stop.calls[0]], [threadId, `chase:${line - 1}`]);

  await client.disconnectRequest();
  await once(game.stdout, "data");
  assert.equal(game.exitCode, null);
});
