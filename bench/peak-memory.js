// Loaded into the CLI with --import. It leaves the process's peak memory, in kilobytes, in the scratch home.
import { writeFileSync } from "node:fs";

process.on("exit", () => writeFileSync(`${process.env.HOME}/peak`, String(process.resourceUsage().maxRSS)));
