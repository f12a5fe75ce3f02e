import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));

/** The browser that CHROMIUM names, or one on the PATH. */
export const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);

/** It can resolve no name, so it reaches nothing but loopback. */
export const launch = () =>
  chromium.launch({
    executablePath,
    args: ["--disable-quic", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
