// Loaded into the CLI with --import. It kills the process after a given journal event, or fills the disk there.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const { writeFileSync } = fs;
fs.writeFileSync = (file, data, ...rest) => {
  const seq = Number(/^\{"seq":(\d+),/.exec(data)?.[1]);
  if (seq >= Number(process.env.DISK_FULL_AT)) {
    writeFileSync(file, data.slice(0, 20));
    throw Object.assign(new Error("ENOSPC: no space left on device, write"), { code: "ENOSPC" });
  }
  if (data.includes?.(process.env.KILL_BEFORE ?? "\0")) process.kill(process.pid, "SIGKILL");
  writeFileSync(file, data, ...rest);
  if (seq === Number(process.env.KILL_AFTER)) process.kill(process.pid, "SIGKILL");
};
syncBuiltinESMExports();
