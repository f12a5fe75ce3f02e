import { commandRefusal } from "../../shell/index.ts";
import { isRecord, messageOf, shellWord } from "../../support/index.ts";
import { pathInWorktree, type ReadingContext, readablePath } from "../../tools/index.ts";
import type { AgentCall } from "./messages.ts";

const READ_ONLY_KINDS = ["read", "search", "think"];
export const READ_ONLY = "You may only read here. Use your tools for reading and searching.";

export function isReadOnlyCall({ kind }: AgentCall): boolean {
  return READ_ONLY_KINDS.includes(kind ?? "");
}

function commandOf({ rawInput, kind, title }: AgentCall): string | undefined {
  const command = isRecord(rawInput) ? (rawInput.command ?? rawInput.cmd) : undefined;
  if (Array.isArray(command)) return command.map((word) => shellWord(String(word))).join(" ");
  if (typeof command === "string") return command;
  // Some agents give the command only as the title, with remarks after it.
  return kind === "execute"
    ? title?.replace(/^`(.*)`$/s, "$1").replace(/ \[current working directory .*$/s, "")
    : undefined;
}

function pathsOf({ locations, rawInput }: AgentCall): string[] {
  const named = isRecord(rawInput)
    ? Object.entries(rawInput)
        .filter(([key]) => /^(file_?|notebook_)?path$/i.test(key))
        .map(([, path]) => String(path))
    : [];
  return [...(locations ?? []).map(({ path }) => path), ...named];
}

/** Why a call is refused, if it is. The command filter and the limits on paths are those of Tilth's own tools. */
export async function objectionTo(
  call: AgentCall,
  { git, outputFolder }: Pick<ReadingContext, "git" | "outputFolder">,
  mayEdit: boolean,
): Promise<string | undefined> {
  if (!mayEdit && !isReadOnlyCall(call)) return READ_ONLY;
  const command = commandOf(call);
  if (command !== undefined) return commandRefusal(command, git);
  // Either would let later commands run without asking for permission.
  if (call.kind === "switch_mode" || (isRecord(call.rawInput) && isRecord(call.rawInput.permissions)))
    return "Permission is given for one command at a time. Ask for the command that needs it.";
  try {
    for (const path of pathsOf(call)) {
      if (isReadOnlyCall(call)) readablePath({ git, outputFolder }, path);
      else pathInWorktree(git.folder, path);
    }
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}
