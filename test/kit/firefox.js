import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
// An older Playwright than the one that Tilth ships, which sends commands that Firefox ESR does not know yet.
import { firefox } from "playwright-for-firefox";

const onPath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["firefox", "firefox-esr"].map((name) => join(folder, name)));

/** The browser that FIREFOX names, or one on the PATH. */
export const firefoxPath = process.env.FIREFOX ?? onPath.find(existsSync);

/** An ordinary Firefox, driven over WebDriver BiDi. It can resolve no name, so it reaches nothing but loopback. */
export const launchFirefox = () =>
  firefox.launch({
    channel: "moz-firefox",
    executablePath: firefoxPath,
    firefoxUserPrefs: { "network.dns.disabled": true, "network.proxy.type": 0 },
  });
