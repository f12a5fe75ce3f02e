import type { Launch } from "./command-line.ts";

/** What the command filter needs to know about the repository. */
interface Branches {
  isOtherBranch(name: string): Promise<boolean>;
}

const BELONGS_TO_USER = "The repository's other branches, tags, stashes and worktrees are the user's.";
/** What `git stash && check; git stash pop` does, through a patch. The trap also runs when the check times out. */
const WITHOUT_MY_EDITS = `p=$(mktemp) && git diff-index -p --binary HEAD >"$p" && git apply -R "$p" && (trap 'git apply "$p"' EXIT; YOUR_COMMAND)`;
const READ_ANOTHER_BRANCH = "Read another branch with `git show BRANCH:PATH` or `git diff BRANCH`.";
const FETCH_ONLY = "`git fetch REMOTE BRANCH`, with no `:` and no pruning, leaves the commit in FETCH_HEAD.";
const EDIT_FILES = "Edit files and submit your case; Tilth makes the commit.";

/** For each refused git command: an allowed way to do what the worker probably wanted. */
const OTHER_WAYS: Record<string, string> = {
  stash: `To run something without your edits to tracked files, and have them back afterwards:\n${WITHOUT_MY_EDITS}\nTo see a file as it was: git show HEAD:PATH. To drop your edits to it: git checkout -- PATH.`,
  worktree: 'For a copy of another commit: d=$(mktemp -d) && git archive COMMIT | tar -xf - -C "$d".',
  checkout: READ_ANOTHER_BRANCH,
  switch: READ_ANOTHER_BRANCH,
  rebase: `${READ_ANOTHER_BRANCH} ${EDIT_FILES}`,
  fetch: FETCH_ONLY,
  pull: FETCH_ONLY,
};
const GIT_OPTIONS_WITH_VALUE = ["-C", "-c", "--git-dir", "--work-tree", "--namespace", "--config-env"];

const always = (): boolean => true;
const withFlag =
  (short: string, ...long: string[]) =>
  (args: string[]): boolean =>
    args.some(
      (arg) =>
        long.some((flag) => arg.length > 3 && flag.startsWith(arg)) ||
        (/^-[A-Za-z]+$/.test(arg) && [...short].some((item) => arg.includes(item))),
    );
const verb = (args: string[]): string => args.find((arg) => !arg.startsWith("-")) ?? "";
const withVerb =
  (...verbs: string[]) =>
  (args: string[]): boolean =>
    verbs.includes(verb(args));
const intoLocalRef = (args: string[]): boolean =>
  args.some((arg) => /^\+?[\w/*.-]*:(?!refs\/remotes\/|\/\/)[\w/*.-]+$/.test(arg));

/** For each git command that can move or delete a ref or a worktree: whether it does with these arguments. */
const MOVES_REFS = new Map<string, (args: string[]) => boolean>(
  Object.entries({
    branch: withFlag("dDmMCf", "--delete", "--move", "--force"),
    tag: withFlag("df", "--delete", "--force"),
    checkout: withFlag("B"),
    switch: withFlag("C", "--force-create"),
    rebase: withFlag("", "--update-refs"),
    worktree: withVerb("add", "remove", "move", "prune", "repair", "lock", "unlock"),
    reflog: withVerb("expire", "delete", "drop"),
    remote: withVerb("remove", "rm", "rename", "prune", "set-url"),
    stash: (args) => !withVerb("list", "show")(args),
    fetch: (args) => intoLocalRef(args) || withFlag("pP", "--prune", "--prune-tags")(args),
    pull: intoLocalRef,
    "symbolic-ref": (args) => withFlag("d", "--delete")(args) || args.filter((arg) => !arg.startsWith("-")).length > 1,
    "update-ref": always,
    "filter-branch": always,
    "filter-repo": always,
    replace: always,
  }),
);

/** If the worker switched to another existing branch, its next commit or reset would move that branch. */
async function entersOtherBranch(branches: Branches, command: string, args: string[]): Promise<boolean> {
  const operands = args.filter((arg) => !arg.startsWith("-"));
  const switches =
    ["checkout", "switch"].includes(command) &&
    operands.length === 1 &&
    !withFlag("bcd", "--detach")(args) &&
    !args.slice(0, -1).includes("--");
  const target = switches ? operands[0] : command === "rebase" ? operands[args.includes("--onto") ? 2 : 1] : undefined;
  return target !== undefined && branches.isOtherBranch(target);
}

/** Killing by name can hit Tilth or the user's other programs. `earlier` is what the command line ran before. */
function killsByName({ program, args, fedBy }: Launch, earlier: Launch[]): boolean {
  const onlyAsks = ["-0", "-l", "--list", "--help", "--version"].includes(args[0] ?? "");
  const selectsById = (words: string[]): boolean =>
    words.some((word) => /^(-[PFg]|--(parent|pidfile|pgroup))/.test(word));
  if (onlyAsks) return false;
  if (["pkill", "killall", "killall5", "skill"].includes(program)) return program !== "pkill" || !selectsById(args);
  if (program !== "kill") return false;
  const takesFromAnother = fedBy.length > 0 || args.some((arg) => /\$\{?[a-z]/i.test(arg));
  const looksUpName = earlier.some(
    (launch) => ["pgrep", "pidof"].includes(launch.program) && !selectsById(launch.args),
  );
  return (takesFromAnother && looksUpName) || fedBy.includes("ps") || (args.length > 1 && args.at(-1) === "-1");
}

/**
 * The reason why a worker may not run this command line, or undefined if it may. This guards against mistakes and is
 * not a security boundary: a script file or a variable gets past it.
 */
export async function commandRefusal(commandLine: string, branches: Branches): Promise<string | undefined> {
  const { afterOptions, launchesIn, runsItsInput } = await import("./command-line.ts");
  const launches = launchesIn(commandLine);
  for (const [index, launch] of launches.entries()) {
    const { program, args, fedBy } = launch;
    if (["sudo", "su", "doas", "pkexec"].includes(program)) {
      return `${program} is not allowed. Work without extra privileges, or report a blocker that says what must be installed.`;
    }
    if (runsItsInput(launch) && fedBy.some((source) => source === "curl" || source === "wget")) {
      return "A download may not be piped to a shell, since nobody has read it. Use the project's package manager.";
    }
    if (killsByName(launch, launches.slice(0, index))) {
      return "Ending processes by name is not allowed, since that ends the user's programs too. Note the id when you start one (`server & echo $!`), and end it with `kill ID`.";
    }
    if (program !== "git") continue;
    const [command = "", ...rest] = afterOptions(args, GIT_OPTIONS_WITH_VALUE);
    if (args.some((arg) => arg.startsWith(`alias.${command}=`)))
      return "A git alias is not allowed. Write the command in full.";
    if (command === "push" || command === "send-pack" || (command === "subtree" && verb(rest) === "push")) {
      return `git push is not allowed, since only the user publishes work. ${EDIT_FILES}`;
    }
    if (MOVES_REFS.get(command)?.(rest) || (await entersOtherBranch(branches, command, rest))) {
      return `This git ${command} is not allowed. ${BELONGS_TO_USER} ${OTHER_WAYS[command] ?? EDIT_FILES}`;
    }
  }
  return undefined;
}
