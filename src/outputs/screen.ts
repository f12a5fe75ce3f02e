import type { Writable } from "node:stream";
import { Chalk, type ChalkInstance } from "chalk";
import { type Environment, printable, terminalSafeJson } from "../support/index.ts";

export type Stream = Writable & { isTTY?: boolean; columns?: number };
export type Style = "bold" | "dim" | "green" | "yellow" | "red";

export interface Line {
  text: string;
  style?: Style;
}

/** An output stream that strips control codes and escapes workflow commands. */
export class Screen {
  /** Whether it is a terminal that can be redrawn. */
  readonly live: boolean;
  private readonly chalk: ChalkInstance;

  constructor(
    readonly stream: Stream,
    private readonly env: Environment,
  ) {
    this.live = Boolean(stream.isTTY) && env.TERM !== "dumb";
    this.chalk = new Chalk({ level: this.live && !env.NO_COLOR ? 1 : 0 });
  }

  get coloured(): boolean {
    return this.chalk.level > 0;
  }

  say(text: string, style?: Style): void {
    const safe = this.withoutWorkflowCommands(printable(text));
    this.stream.write(`${style ? this.chalk[style](safe) : safe}\n`);
  }

  warn(text: string): void {
    this.say(`warning: ${text}`, "yellow");
  }

  show(lines: Line[]): void {
    for (const { text, style } of lines) this.say(text, style);
  }

  json(value: unknown): void {
    this.stream.write(terminalSafeJson(value));
  }

  /** GitHub Actions obeys a line that starts with `::`, and `##[` anywhere. */
  private withoutWorkflowCommands(text: string): string {
    return this.env.GITHUB_ACTIONS ? text.replace(/^([^\S\n]*):(?=:)/gm, "$1: ").replaceAll("##[", "# #[") : text;
  }
}
