import { existsSync, mkdirSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { type Environment, findProgram, ifPresent, looksSecret, namesIn, readIfPresent } from "../support/index.ts";

/** Each names a folder that a tool would otherwise write in the read-only home. */
const STORES = [
  ...["XDG_CACHE_HOME", "npm_config_cache", "PNPM_HOME", "pnpm_config_store_dir", "YARN_GLOBAL_FOLDER"],
  ...["UV_CACHE_DIR", "UV_PYTHON_INSTALL_DIR", "UV_PYTHON_BIN_DIR", "UV_TOOL_DIR", "UV_TOOL_BIN_DIR"],
  ...["CARGO_HOME", "GOPATH", "GOMODCACHE", "GOCACHE", "GRADLE_USER_HOME", "MAVEN_USER_HOME"],
];

/** When these are unset, the tools use one of the folders above or a folder in the project. */
const STORES_IF_SET = ["YARN_CACHE_FOLDER", "COREPACK_HOME", "PIP_CACHE_DIR", "CARGO_TARGET_DIR", "GOBIN"];

const SETTINGS_IN_STORE = {
  CARGO_HOME: ["config.toml", "config"],
  GRADLE_USER_HOME: ["gradle.properties", "init.gradle", "init.gradle.kts", "init.d"],
};

/** Matches a value under a secret's name or in a URL, unless the value only refers to a variable. */
const SECRET_SETTING =
  /(?:token|passw(?:or)?d|passphrase|secret|_auth|authident|authorization|key)\w*["']?[ \t]*(?:[=:]|>\s*| (?=["']))[ \t"']*(?![$<]|System\.getenv|env\.)[^\s"']|<value>\s*(?:Bearer|Basic|glpat-)|:\/\/[^\s/@$]+@/i;

function storeIn(cache: string, variable: string): string {
  return join(cache, variable.toLowerCase());
}

/** Where package managers keep their downloads inside the sandbox, and which of the user's settings they get. */
export class PackageStores {
  constructor(
    private readonly env: Environment,
    private readonly home: string,
  ) {}

  /** `plainCache` leads to the cache by a path without spaces, at which Maven would split its options. */
  variables(cache: string, plainCache: string, worktree: string): Record<string, string> {
    const { env } = this;
    const names = [...STORES, ...STORES_IF_SET.filter((name) => env[name])];
    const usersRepository = join(this.home, ".m2/repository");
    const mavenOptions = [
      !looksSecret("MAVEN_OPTS", env.MAVEN_OPTS ?? "") && env.MAVEN_OPTS,
      `-Dmaven.repo.local=${join(storeIn(plainCache, "MAVEN_USER_HOME"), "repository")}`,
      existsSync(usersRepository) && !/\s/.test(usersRepository) && `-Dmaven.repo.local.tail=${usersRepository}`,
    ];
    return {
      ...Object.fromEntries(names.map((name) => [name, storeIn(cache, name)])),
      ...(this.mayUsePnpm(worktree) && { npm_config_store_dir: storeIn(cache, "pnpm_config_store_dir") }),
      MAVEN_OPTS: mavenOptions.filter(Boolean).join(" "),
    };
  }

  /** Links the user's settings and Pythons into the cache. It must be new, since commands could plant links in it. */
  linkUsersSettings(cache: string): void {
    const pythons = this.env.UV_PYTHON_INSTALL_DIR ?? join(this.dataHome, "uv/python");
    const linked: [string, string, string[]][] = [
      ["CARGO_HOME", this.cargoHome, SETTINGS_IN_STORE.CARGO_HOME],
      ["GRADLE_USER_HOME", this.gradleHome, SETTINGS_IN_STORE.GRADLE_USER_HOME],
      ["UV_PYTHON_INSTALL_DIR", pythons, namesIn(pythons).filter((name) => !name.startsWith("."))],
    ];
    for (const [variable, folder, names] of linked) {
      mkdirSync(storeIn(cache, variable));
      for (const name of names.filter((name) => existsSync(join(folder, name))))
        symlinkSync(join(folder, name), join(storeIn(cache, variable), name));
    }
  }

  /** The tools' login files, and those of their settings files that contain a secret. */
  secretFiles(): string[] {
    const { home, cargoHome, gradleHome } = this;
    const config = this.env.XDG_CONFIG_HOME ?? join(home, ".config");
    const inside = (folder: string, names: string[]): string[] => names.map((name) => join(folder, name));
    const settings = [
      ...inside(home, [".yarnrc", ".yarnrc.yml", ".m2/settings.xml"]),
      ...[this.env.NPM_CONFIG_USERCONFIG, this.env.npm_config_userconfig].flatMap((path) => path || []),
      ...inside(config, ["pnpm/rc", "pnpm/config.yaml", "uv/uv.toml", "go/env"]),
      ...inside(cargoHome, SETTINGS_IN_STORE.CARGO_HOME),
      ...inside(gradleHome, SETTINGS_IN_STORE.GRADLE_USER_HOME),
      ...inside(join(gradleHome, "init.d"), namesIn(join(gradleHome, "init.d"))),
    ];
    return [
      ...inside(cargoHome, ["credentials.toml", "credentials"]),
      join(home, ".m2/settings-security.xml"),
      join(config, "pnpm/auth.ini"),
      join(this.dataHome, "uv/credentials"),
      ...settings.filter(containsSecret),
    ];
  }

  /** Up to version 10, pnpm takes its store from a variable that npm warns about. */
  private mayUsePnpm(worktree: string): boolean {
    const has = (name: string): boolean => existsSync(join(worktree, name));
    return (
      has("pnpm-lock.yaml") || (!has("package-lock.json") && findProgram("pnpm", this.env, worktree) !== undefined)
    );
  }

  private get cargoHome(): string {
    return this.env.CARGO_HOME ?? join(this.home, ".cargo");
  }

  private get gradleHome(): string {
    return this.env.GRADLE_USER_HOME ?? join(this.home, ".gradle");
  }

  private get dataHome(): string {
    return this.env.XDG_DATA_HOME ?? join(this.home, ".local/share");
  }
}

function containsSecret(path: string): boolean {
  return Boolean(ifPresent(() => statSync(path).isFile())) && SECRET_SETTING.test(readIfPresent(path) ?? "");
}
