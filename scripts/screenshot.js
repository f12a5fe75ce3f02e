// Takes the README's picture from a run of the demo.
import { execFileSync } from "node:child_process";
import { launch } from "../test/kit/chromium.js";

const [report] = /file:\S+/.exec(execFileSync(process.execPath, ["bin/tilth.js", "demo"], { encoding: "utf8" }));
const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1160, height: 800 }, deviceScaleFactor: 1.5 });
await page.goto(`${report}#/?task=T-002`);
await page.locator("canvas").first().waitFor();
await page.screenshot({ path: "docs/viewer.png", fullPage: true });
await browser.close();
