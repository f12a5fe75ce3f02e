import { join } from "node:path";
import { project, put } from "./project.ts";
import { inOrder } from "./replies.js";

export const script = (text) => `#!/bin/sh\n${text}\n`;

export async function withSubmodule(replies) {
  const [library, p] = [
    await project(),
    await project({ worker: inOrder(replies), env: { GIT_ALLOW_PROTOCOL: "file" } }),
  ];
  p.git("-c", "protocol.file.allow=always", "submodule", "add", library.repo, "lib");
  p.git("commit", "--message=Add a library");
  return p;
}

/** Turns signing on, with a key that locks after this many signatures. */
export function signTimes(p, times) {
  const [signer, uses] = [join(p.root, "signer"), join(p.root, "signatures")];
  const sign = "cat > /dev/null; printf '\\n[GNUPG:] SIG_CREATED \\n' >&2; echo scripted-signature";
  put(uses, "");
  put(signer, script(`echo >> ${uses}; [ $(grep -c '' ${uses}) -le ${times} ] || exit 1; ${sign}`), 0o755);
  p.git("config", "commit.gpgSign", "true");
  p.git("config", "gpg.program", signer);
}
