import { execa } from "execa";
import { apiKey, type Config } from "../../config/index.ts";
import { trustedEnvironment } from "../../shell/index.ts";
import { formatDuration, oneLine, SECOND, UserError } from "../../support/index.ts";

const TIMEOUT = 60 * SECOND;

/** A key that a command prints, such as a cloud's short-lived token. */
export class KeyCommand {
  private latest?: Promise<string>;

  constructor(
    private readonly command: string,
    private readonly variable: string,
    private readonly config: Config,
  ) {}

  current(): Promise<string> {
    this.latest ??= this.run().catch((error: unknown) => {
      this.latest = undefined;
      throw error;
    });
    return this.latest;
  }

  /** Calls that were refused together share one new key. */
  async replace(refused: string): Promise<string> {
    const { latest } = this;
    if ((await latest) === refused && this.latest === latest) this.latest = undefined;
    return this.current();
  }

  private async run(): Promise<string> {
    const { env, variables, secrets } = this.config;
    const { failed, timedOut, stdout, stderr } = await execa("bash", ["-c", this.command], {
      env: trustedEnvironment({ ...env, ...variables }),
      extendEnv: false,
      stdin: "ignore",
      timeout: TIMEOUT,
      reject: false,
    });
    const key = stdout.trim().replace(/^Bearer +/i, "");
    secrets.add(key);
    if (!failed && apiKey.schema.safeParse(key).success) return key;
    const cause = timedOut
      ? `did not end in ${formatDuration(TIMEOUT)}`
      : failed
        ? "failed"
        : "must print the key alone, on one line";
    const said = oneLine(secrets.mask(stderr), 500);
    throw new UserError(
      `${this.variable} ${cause}${said && ` (${said})`}.`,
      "run that command yourself, and log in if it asks",
    );
  }
}
