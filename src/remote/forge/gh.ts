import { execa } from "execa";
import * as z from "zod";
import { MINUTE, oneLine, parseJson } from "../../support/index.ts";
import { type Forge, ForgeError, type HostedRepository, parseAnswer } from "./forge.ts";

const listedSchema = z.object({
  id: z.string().optional(),
  number: z.int(),
  url: z.string(),
  state: z.string().default("OPEN"),
  isDraft: z.boolean().default(false),
  isCrossRepository: z.boolean().optional(),
  headRefOid: z.string().optional(),
  closedAt: z.string().nullish(),
  body: z.string().default(""),
});

/** GitHub through its own CLI, with the user's login. */
export function ghForge(folder: string, env: Record<string, string>, hosted?: HostedRepository): Forge {
  const gh = async (args: string[], input = ""): Promise<string> => {
    const result = await execa("gh", args, {
      cwd: folder,
      env: { ...env, GH_PROMPT_DISABLED: "1", GH_FORCE_TTY: "", CLICOLOR_FORCE: "0" },
      extendEnv: false,
      input,
      timeout: 2 * MINUTE,
      reject: false,
    });
    if (!result.failed) return result.stdout.trim();
    const cause = oneLine(result.stderr.trim() || (result.shortMessage ?? ""), 400);
    throw new ForgeError(
      `gh ${args[0]} ${args[1]} failed: ${cause}\nCheck gh auth status.`,
      cause.includes("HTTP 404"),
    );
  };
  const pr = (args: string[], input?: string): Promise<string> =>
    gh(["pr", ...args, ...(hosted ? ["--repo", `${hosted.host}/${hosted.path}`] : [])], input);
  const api = (path: string, ...flags: string[]): Promise<string> =>
    gh([
      "api",
      `repos/${hosted?.path ?? "{owner}/{repo}"}/${path}`,
      ...(hosted ? ["--hostname", hosted.host] : []),
      ...flags,
    ]);

  return {
    async pullRequests(head) {
      const fields = Object.keys(listedSchema.shape).join(",");
      const listed = await pr(["list", "--head", head, "--state", "all", "--json", fields]);
      // Anyone can open one from a fork's branch of the same name.
      return parseAnswer(z.array(listedSchema), listed ? parseJson(listed) : [])
        .filter(({ isCrossRepository }) => !isCrossRepository)
        .map((found) => ({
          ...found,
          open: found.state === "OPEN",
          merged: found.state === "MERGED",
          draft: found.isDraft,
          headCommit: found.headRefOid,
          nodeId: found.id,
        }));
    },
    create: ({ head, base, title, body, draft }) =>
      pr(
        [
          "create",
          "--head",
          head,
          ...(base ? ["--base", base] : []),
          "--title",
          title,
          "--body-file",
          "-",
          ...(draft ? ["--draft"] : []),
        ],
        body,
      ),
    async setBody({ number }, body) {
      await pr(["edit", String(number), "--body-file", "-"], body);
    },
    async setDraft({ number }, draft) {
      await pr(["ready", String(number), ...(draft ? ["--undo"] : [])]);
    },
    get: async (path, schema) => parseAnswer(schema, parseJson(await api(path))),
    async list(path, schema) {
      const lines = (await api(`${path}?per_page=100`, "--paginate", "--jq", ".[]")).split("\n").filter(Boolean);
      return parseAnswer(z.array(schema), lines.map(parseJson));
    },
  };
}
