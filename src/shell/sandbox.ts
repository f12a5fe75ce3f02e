import { existsSync, mkdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import {
  createFile,
  type Environment,
  findProgram,
  homeFolder,
  ifPresent,
  isInside,
  readIfPresent,
  UserError,
  words,
} from "../support/index.ts";
import { listeningSockets, loginPaths } from "./logins.ts";
import { PackageStores } from "./package-stores.ts";

const APPARMOR_SWITCH = "/proc/sys/kernel/apparmor_restrict_unprivileged_userns";
const APPARMOR_HINT = `allow bubblewrap in AppArmor, which forbids it on Ubuntu 24.04 and later:
  echo 'abi <abi/4.0>, profile bwrap /usr/bin/bwrap flags=(unconfined) { userns, }' | sudo tee /etc/apparmor.d/bwrap
  sudo apparmor_parser -r /etc/apparmor.d/bwrap
on a disposable machine, this is enough:
  sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0`;
const WITHOUT_SANDBOX = "run without `--sandbox` in a disposable container";

/** A link to the cache whose path has no spaces or special characters. */
const PLAIN_CACHE = "/run/cache";

/** No --die-with-parent: a server in the background must outlive its command. The task's end kills the group. */
const ISOLATION = words("--ro-bind / / --dev /dev --proc /proc --unshare-pid --unshare-ipc --cap-drop ALL");

/** Root without capabilities cannot make a user namespace, and any other user can. */
const AS_NOBODY = ["--unshare-user", "--uid", "65534", "--gid", "65534"];

export interface SandboxConfig {
  /** Tilth's own folder. */
  home: string;
  env: Environment;
  settings: { sandbox: boolean; sandboxOffline: boolean };
}

/** A folder that commands see at a different path. */
export interface Mount {
  from: string;
  to: string;
  writable?: boolean;
}

export interface SandboxAccess {
  worktree: string;
  /** Folders that must be readable, such as the repository's. */
  readable: string[];
  /** Other paths that may be written, such as a folder that Tilth shares with commands. */
  writable: string[];
  /** Where the sandbox keeps its own temporary folder and cache. Commands cannot reach this folder itself. */
  store: string;
  online: boolean;
  mounts?: Mount[];
  /** Variables whose logins stay readable. */
  lent?: string[];
  /** Whether the program builds a sandbox of its own inside. */
  nests?: boolean;
}

/** The arguments that start a program in the sandbox, in `folder` and with access to these extra paths. */
export type SandboxCommand = (
  folder: string,
  more: Pick<SandboxAccess, "readable" | "writable" | "lent" | "nests">,
) => string[];

/** The real paths of those that exist. A path that this user cannot reach is out of every command's reach too. */
function existing(paths: string[]): string[] {
  return [...new Set(paths.flatMap((path) => (existsSync(path) && ifPresent(() => realpathSync(path))) || []))];
}

/** The sockets that a command would see. Of /tmp, it sees only `inTmp`. */
function socketsOutside(folders: string[], inTmp: string[]): string[] {
  const isInAny = (places: string[], path: string): boolean => places.some((place) => isInside(place, path));
  return existing(listeningSockets()).filter(
    (path) =>
      !isInAny([...folders, "/run", "/dev"], path) &&
      (!isInside("/tmp", path) || isInAny(inTmp, path)) &&
      statSync(path, { throwIfNoEntry: false })?.isSocket(),
  );
}

function hintFor(stderr: string): string {
  const isAppArmor = /uid map|RTM_NEWADDR/.test(stderr) || readIfPresent(APPARMOR_SWITCH)?.trim() === "1";
  return isAppArmor
    ? `${APPARMOR_HINT}\nor ${WITHOUT_SANDBOX}`
    : `allow unprivileged user namespaces, or ${WITHOUT_SANDBOX}`;
}

function argumentsToHide(path: string, store: string): string[] {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return ["--tmpfs", path];
  // Maven refuses an empty settings file.
  const [name, content] = path.endsWith("settings.xml") ? ["empty.xml", "<settings/>"] : ["empty", ""];
  createFile(join(store, name), content);
  return ["--ro-bind", join(store, name), path];
}

/** Runs commands under bubblewrap. */
export class Sandbox {
  private constructor(
    private readonly bwrap: string,
    private readonly config: SandboxConfig,
  ) {}

  /** Returns undefined if no sandbox was asked for. Throws if one was asked for and is not available. */
  static async ifWanted(config: SandboxConfig): Promise<Sandbox | undefined> {
    const { sandbox, sandboxOffline } = config.settings;
    if (!sandbox && !sandboxOffline) return undefined;
    const refusal = (cause: string, hint: string): UserError =>
      new UserError(`--sandbox is not available: ${cause}.`, hint);
    if (process.platform !== "linux") throw refusal("it needs Linux", WITHOUT_SANDBOX);
    const bwrap = findProgram("bwrap", config.env, "/");
    if (!bwrap) throw refusal("bwrap is not on the PATH", `install bubblewrap, or ${WITHOUT_SANDBOX}`);
    const args = [...ISOLATION, ...(sandboxOffline ? ["--unshare-net"] : []), "true"];
    const { failed, stderr } = await execa(bwrap, args, {
      env: { PATH: config.env.PATH },
      extendEnv: false,
      reject: false,
    });
    if (failed) throw refusal(`bubblewrap does not work here (${stderr.trim()})`, hintFor(stderr));
    return new Sandbox(bwrap, config);
  }

  /** A sandbox for work outside a session. `store` is as in `SandboxAccess`. */
  enclosure(store: string): SandboxCommand {
    return (worktree, more) => this.wrap({ worktree, store, online: true, ...more });
  }

  /** The arguments to put before a command that starts now. Later mounts cover earlier ones. */
  wrap({ worktree, readable, writable, store, online, nests, lent = [], mounts = [] }: SandboxAccess): string[] {
    const [tmp, cache] = [join(store, "tmp"), join(store, "cache")];
    const home = this.config.env.HOME ?? homeFolder();
    const stores = new PackageStores(this.config.env, home);
    mkdirSync(tmp, { recursive: true });
    if (mkdirSync(cache, { recursive: true })) stores.linkUsersSettings(cache);
    const [realCache, hasRun] = [realpathSync(cache), existsSync("/run")];
    const variables = stores.variables(realCache, hasRun ? PLAIN_CACHE : realCache, worktree);
    const inTmp = [home, ...readable].filter((path) => path !== "/tmp" && isInside("/tmp", path));
    // A variable may name /dev/null, or a folder that contains much more than a login.
    const isOnlyLogin = (path: string): boolean =>
      !isInside("/dev", path) && !existing([home, "/tmp", ...readable]).some((needed) => isInside(path, needed));
    const logins = existing(loginPaths(this.config.env, home, lent)).filter(isOnlyLogin);
    const secret = existing([this.config.home, ...logins, ...stores.secretFiles()]);
    const sockets = socketsOutside([...secret, ...existing([worktree, ...writable, store])], existing(inTmp));
    const bind = (mode: string, paths: string[]): string[] => existing(paths).flatMap((path) => [mode, path, path]);
    return [
      ...[this.bwrap, ...ISOLATION, ...(online || !this.config.settings.sandboxOffline ? [] : ["--unshare-net"])],
      ...(nests && process.getuid?.() === 0 ? AS_NOBODY : []),
      // /tmp and /run contain the sockets of Docker, D-Bus and key agents, which would allow an escape.
      // An inner sandbox would look for the source of a bound /tmp, which is hidden from it.
      ...(nests ? ["--tmpfs", "/tmp"] : ["--bind", tmp, "/tmp"]),
      ...(hasRun ? ["--tmpfs", "/run", "--symlink", realCache, PLAIN_CACHE] : []),
      ...bind("--ro-bind", ["/etc/resolv.conf", ...inTmp]),
      ...[...sockets, ...secret].flatMap((path) => argumentsToHide(path, store)),
      ...bind("--bind", [worktree, ...writable, cache]),
      ...bind("--ro-bind", [join(worktree, ".git")]),
      ...mounts.flatMap(({ from, to, writable }) => [writable ? "--bind" : "--ro-bind-try", from, to]),
      ...Object.entries(variables).flatMap((variable) => ["--setenv", ...variable]),
      ...["--setenv", "TMPDIR", "/tmp", "--chdir", worktree, "--"],
    ];
  }
}
