// Starts `suny --lsp` and `suny --dap`, which do all the work.

import * as path from "node:path";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

function command(): string {
  return vscode.workspace.getConfiguration("suny").get<string>("path") || "suny";
}

// Without a launch.json, F5 runs the script that is open.
function withDefaults(
  folder: vscode.WorkspaceFolder | undefined,
  given: vscode.DebugConfiguration,
): vscode.DebugConfiguration {
  const open = vscode.window.activeTextEditor?.document;
  const cwd = folder?.uri.fsPath ?? (open && path.dirname(open.fileName));
  if (!given.request && open?.languageId === "suny") {
    return { ...given, type: "suny", request: "launch", name: "This script", program: open.fileName, cwd };
  }
  return given.request === "launch" ? { cwd, ...given } : given;
}

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const scripts = vscode.workspace.createFileSystemWatcher("**/*.suny");
  context.subscriptions.push(
    scripts,
    vscode.debug.registerDebugConfigurationProvider("suny", { resolveDebugConfiguration: withDefaults }),
    vscode.debug.registerDebugAdapterDescriptorFactory("suny", {
      createDebugAdapterDescriptor: () => new vscode.DebugAdapterExecutable(command(), ["--dap"]),
    }),
  );
  client = new LanguageClient(
    "suny",
    "Suny",
    { command: command(), args: ["--lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "suny" })),
      synchronize: { fileEvents: scripts },
    },
  );
  try {
    await client.start();
  } catch {
    void vscode.window.showErrorMessage(`Cannot start '${command()} --lsp'. Install suny, or set suny.path.`);
  }
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.stop();
}
