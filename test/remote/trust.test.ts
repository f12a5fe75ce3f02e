import { expect, test } from "vitest";
import { withRemoteFlags } from "../../src/config/remote-flags.ts";
import { resolveConfig } from "../../src/config/resolve.ts";
import { scratch } from "../kit/project.ts";

const STRICT = { sandbox: "true", sandboxOffline: "true", proof: "clean", protect: ["mine"] };
const VARIABLES = { TILTH_SANDBOX: "true", TILTH_SANDBOX_OFFLINE: "true", TILTH_PROOF: "clean", TILTH_PROTECT: "mine" };
const LOOSE = { sandbox: "false", sandboxOffline: "false", proof: "off", protect: ["theirs"] };
const KEPT = { sandbox: true, sandboxOffline: true, proof: "clean", protect: ["mine", "theirs"] };

test.each([
  ["variables hold", VARIABLES, {}, LOOSE, KEPT],
  ["remembered flags hold", {}, STRICT, LOOSE, KEPT],
  ["remembered flags outlast a remote that drops them", {}, STRICT, {}, { ...KEPT, protect: ["mine"] }],
  ["silence leaves it to the remote", {}, {}, LOOSE, { sandbox: false, proof: "off", protect: ["theirs"] }],
  [
    "guards can be tightened",
    { TILTH_SANDBOX: "off", TILTH_PROOF: "off" },
    {},
    STRICT,
    { sandbox: true, proof: "clean" },
  ],
])("against a remote's flags, this machine's %s", (_, env, own, theirs, settings) => {
  const home = scratch();
  const remembered = (flags) => resolveConfig(home, env, flags).remembered;
  const first = resolveConfig(home, env, {}, withRemoteFlags(remembered(own), remembered(theirs)));
  const next = resolveConfig(home, env, {}, first.remembered);
  expect([first.settings, next.settings]).toMatchObject([settings, settings]);
});
