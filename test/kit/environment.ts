// No test may see the developer's home, keys, proxies or git settings.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

const home = mkdtempSync(join(tmpdir(), "tilth-test-home-"));
for (const name of Object.keys(process.env)) {
  if (!/^(PATH|TMPDIR|NODE_ENV|VITEST.*|CHROMIUM|FIREFOX|SEED|KILLS|WEEKS|REF_FORMAT)$/.test(name))
    delete process.env[name];
}
Object.assign(process.env, { HOME: home, LANG: "C.UTF-8" });
afterAll(() => rmSync(home, { recursive: true, force: true }));
