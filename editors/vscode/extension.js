// Starts `tiger lsp`, which does everything but the colours.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const command = vscode.workspace.getConfiguration("tiger").get("command");
  client = new LanguageClient(
    "tiger",
    "Tiger",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "tiger" })),
      initializationOptions: vscode.workspace.getConfiguration("tiger"),
      synchronize: {
        configurationSection: "tiger",
        fileEvents: vscode.workspace.createFileSystemWatcher("**/*.{tig,tih,toml}"),
      },
    },
  );
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Tiger: \`${command} lsp\` did not start. Install tiger-lang[lsp], or set "tiger.command" to its path.`,
    );
  }
};

exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
