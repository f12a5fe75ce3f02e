import { spawnSync } from "node:child_process";

export const hasBubblewrap =
  spawnSync("bwrap", ["--ro-bind", "/", "/", "--unshare-pid", "--unshare-net", "true"]).status === 0;
