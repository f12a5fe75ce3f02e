import { execFileSync } from "node:child_process";
import { executablePath } from "./chromium.js";
import { task } from "./project.ts";
import { write } from "./replies.js";

export const SERVER = `const fs = require("fs");
require("http").createServer(({ url }, response) => {
  const file = url === "/" ? "page.html" : url.slice(1);
  if (url === "/hang") return;
  if (url.startsWith("/to/")) return response.writeHead(302, { location: url.slice(4) }).end();
  response.writeHead(fs.existsSync(file) ? 200 : 404, { "content-type": "text/html" });
  response.end(fs.existsSync(file) ? fs.readFileSync(file) : "Not found");
}).listen(process.env.TILTH_PORT, "127.0.0.1");`;
export const html = (body) => `<!doctype html><h1>Shop</h1>${body}`;
export const page = (body) => write("page.html", html(body));

/** A project's options, and the processes of its server and its browser that run now. */
export function site({ before = "", pages = ["/"], command = "node server.js", ...options } = {}) {
  const mark = `site-${Math.floor(Math.random() * 1e9)}`;
  const prd = { serve: `${command} ${mark}`, checks: ["true"], tasks: [task(1, { pages })] };
  const files = { "server.js": SERVER, "page.html": html(before) };
  const processes = () => execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,args="], { encoding: "utf8" }).split("\n");
  return {
    options: { prd, files, ...options, env: { TILTH_BROWSER: executablePath, ...options.env } },
    servers: () => processes().filter((line) => line.includes(mark)),
    browsers: () => processes().filter((line) => line.includes("--remote-debugging-pipe")),
  };
}
