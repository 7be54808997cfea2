// Starts `fqlc lsp` for FQL files. Everything else that the extension offers comes from the server.

import { homedir } from "node:os";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

async function start(): Promise<void> {
  const command = vscode.workspace.getConfiguration("fql").get<string>("serverPath", "fqlc");
  // Windows looks for a bare command in the working folder first, so that must not be the workspace.
  const server = { command, args: ["lsp"], options: { cwd: homedir() } };
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "fql" }));
  client = new LanguageClient("fql", "FQL", server, { documentSelector });
  try {
    await client.start();
  } catch {
    void vscode.window.showErrorMessage(`Cannot start "${command}". Install fqlc, or set fql.serverPath.`);
  }
}

async function restart(): Promise<void> {
  await deactivate();
  await start();
}

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  context.subscriptions.push(
    vscode.commands.registerCommand("fql.restartServer", restart),
    vscode.workspace.onDidChangeConfiguration(async (change): Promise<void> => {
      if (change.affectsConfiguration("fql.serverPath")) {
        await restart();
      }
    }),
  );
  await start();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
  client = undefined;
}
