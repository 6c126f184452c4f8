/** Serves the page, which is one file. It does all its work in the browser, so the server takes nothing in. */
import type { RequestListener, Server } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import type { Command } from "commander";
import { InputError } from "../../src/base/errors.ts";
import { readText } from "../../src/node/files.ts";
import { numeric } from "../flags/common.ts";
import type { Io } from "../io.ts";

const HELP = `
Example:
  censopt ui --port 8080

Only this machine can reach the page. Your data stay in the browser, and never reach even this server.`;

const LOOPBACK = "127.0.0.1";

/** Any other name is that of a site which has pointed itself at this machine. */
const OWN_HOST = /^(?:127\.0\.0\.1|localhost)(?::\d+)?$/i;

function answerWith(page: string): RequestListener {
  // The page carries its policy, so that it holds on a disk too. Only a header can forbid framing.
  const [policy] = /default-src [^"]*/.exec(page) as RegExpExecArray;
  return ({ method, url = "", headers: { host = "" } }, response) => {
    const send = (status: number, body: string): void => {
      response.writeHead(status, {
        "Content-Type": `text/${status === 200 ? "html" : "plain"}; charset=utf-8`,
        "Content-Security-Policy": `${policy}; frame-ancestors 'none'`,
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
        Allow: "GET, HEAD",
      });
      response.end(body);
    };
    if (!OWN_HOST.test(host)) send(403, `Open this page as ${LOOPBACK} or localhost.\n`);
    else if (method !== "GET" && method !== "HEAD") send(405, "This server takes nothing in.\n");
    else if (url.split("?")[0] !== "/") send(404, "The only page is at /.\n");
    else send(200, page);
  };
}

async function listen(answer: RequestListener, port: number): Promise<Server> {
  // Loading this would slow the start of every other command.
  const server = (await import("node:http")).createServer(answer);
  return new Promise((resolve, reject) => {
    server.once("error", ({ code }: NodeJS.ErrnoException) => {
      const reason = code === "EADDRINUSE" ? "it is in use" : code === "EACCES" ? "it is not permitted" : code;
      reject(new InputError(`Cannot listen on port ${port}: ${reason}. Give another --port, or none for a free one.`));
    });
    server.listen(port, LOOPBACK, () => resolve(server));
  });
}

export function addUi(program: Command, io: Io): void {
  const portNumber = numeric("a port from 1 to 65535", (port) => Number.isInteger(port) && port >= 1 && port <= 65535);
  program
    .command("ui")
    .description("serve a page that fits models in your browser")
    .option("--port <number>", "the port to listen on (default: a free one)", portNumber)
    .addHelpText("after", HELP)
    .action(async ({ port = 0 }: { port?: number }) => {
      const page = await readText(fileURLToPath(new URL("page.html", import.meta.url)));
      const server = await listen(answerWith(page), port);
      const bound = server.address() as AddressInfo;
      io.out(`Open http://${bound.address}:${bound.port}/ in a browser. Ctrl-C stops this.\n`);
      await new Promise<void>((stop) => io.onInterrupt?.(stop));
      server.close().closeAllConnections();
    });
}
