import { dirname, join } from "node:path";
import picomatch from "picomatch";
import { isMakefileLike, isManifest, manifestIn } from "../project/index.ts";

// Follows a check through package scripts, Makefiles and shell scripts to the files that decide what it does.

const RUNNERS = new Map(
  Object.entries({
    make: ["Makefile", "makefile", "GNUmakefile"],
    just: ["justfile", "Justfile"],
    task: ["Taskfile.yml"],
    rake: ["Rakefile"],
  }),
);
const PACKAGE_RUNNER = /^(npm|pnpm|yarn|bun|turbo|nx|lerna|run-[sp]|npm-run-all2?|concurrently)$/;
const INTERPRETER = /^(node|tsx|ts-node|bun|deno|run|python[\d.]*|ruby|perl|php|(ba|z|da)?sh|source|include)$/;
const SHELL_SCRIPT = /\.(sh|bash)$/;
const HELPER = /(^|\/)(scripts?|tools?|hack)\//;
const CHECKER =
  /(^|\/)(\.?ci|checks?|accept\w*)\/|(^|\/)(gradlew|mvnw|ci\.sh)$|(^|[/_.-])(check|verify|lint|smoke|validate)[^/]*$/;
const PRODUCT = /(^|\/)(src|lib|app|pkg|cmd|internal|bin)\/|(^|\/)(main|index|app|cli|server|__main__)\.\w+$/;
const SETTINGS = /\.(jsonc?|ya?ml|toml|ini|cfg|conf|config\.\w+)$|(^|\/)\.[^/]+$/;
const DEEPEST = 5;

interface CheckToFollow {
  command: string;
  directory?: string;
  /** Whether it is known to have passed on the base. If not, a file that it reads may be what the task must fix. */
  hasPassed: boolean;
}

interface BaseFiles {
  files: Map<string, string>;
  isTest(path: string): boolean;
  read(path: string): Promise<string>;
}

/** The context of the text that is being followed. */
interface Trail {
  folders: string[];
  depth: number;
  /** Most of what a test runs is the code under test. */
  inTest: boolean;
}

/** Follows every word that names a script or a file. Finding too much is harmless: it costs one more run of a check. */
export class CheckInputs {
  /** Also those that a runner would read if they existed, as `make` prefers a GNUmakefile. */
  readonly files = new Set<string>();
  /** The names of package scripts. */
  readonly scripts = new Set<string>();
  private readonly followed = new Set<string>();

  private constructor(
    readonly check: CheckToFollow,
    private readonly base: BaseFiles,
  ) {}

  static async of(check: CheckToFollow, base: BaseFiles): Promise<CheckInputs> {
    const reach = new CheckInputs(check, base);
    await reach.follow(check.command, { folders: [check.directory ?? "."], depth: 0, inTest: false });
    return reach;
  }

  private async follow(text: string, from: Trail): Promise<void> {
    if (from.depth > DEEPEST) return;
    const words = text.split(/[\s;&|<>()"'`=,@]+/).filter((word) => word && !word.startsWith("-"));
    const places = words.flatMap((word) => [word, join(this.check.directory ?? ".", word)]);
    const projects = places.filter((place) =>
      ["package.json", "Makefile"].some((name) => this.base.files.has(join(place, name))),
    );
    const trail = { ...from, folders: [...new Set([...from.folders, ...projects])], depth: from.depth + 1 };
    for (const [index, word] of words.entries()) {
      const isRun = INTERPRETER.test(words[index - 1] ?? "") || (index === 0 && word.includes("/"));
      // A check that does more with a script than run it, such as searching its output, is testing that script.
      const isTried = from.depth === 0 && !this.check.hasPassed && index < words.length - 1 && !/&&/.test(text);
      for (const folder of trail.folders) {
        const recipes = (RUNNERS.get(word) ?? []).map((name) => join(folder, name));
        for (const path of [join(folder, word), join(folder, `${word}.json`), ...recipes])
          await this.followFile(path, trail, isRun, isTried);
        if (recipes.some((path) => this.base.files.has(path))) for (const path of recipes) this.files.add(path);
      }
    }
    if (words.some((word) => PACKAGE_RUNNER.test(word))) await this.followScripts(words, trail);
  }

  private async followFile(path: string, trail: Trail, isRun: boolean, isTried: boolean): Promise<void> {
    if (!this.base.files.has(path) || this.followed.has(path) || isManifest(path)) return;
    if (this.base.isTest(path)) {
      if (!SHELL_SCRIPT.test(path) && !isMakefileLike(path)) return;
    } else if (this.isCheckScript(path, isRun, isTried || trail.inTest)) this.files.add(path);
    else return;
    this.followed.add(path);
    const folders = [...trail.folders, dirname(path)];
    await this.follow(await this.base.read(path), { ...trail, folders, inTest: this.base.isTest(path) });
  }

  private isCheckScript(path: string, isRun: boolean, mayBeUnderTest: boolean): boolean {
    if (isMakefileLike(path)) return true;
    if (PRODUCT.test(path)) return false;
    if (CHECKER.test(path)) return true;
    if (mayBeUnderTest) return false;
    return HELPER.test(path) || SHELL_SCRIPT.test(path) || (this.check.hasPassed && (isRun || SETTINGS.test(path)));
  }

  private async followScripts(words: string[], trail: Trail): Promise<void> {
    const wanted = words
      .map((word) => (word === "t" ? "test" : word.replace(/^npm:/, "")))
      .flatMap((name) => [name, `pre${name}`, `post${name}`]);
    for (const name of wanted) this.scripts.add(name);
    const isWanted = picomatch(wanted.filter((name) => /^[\w:*-]+$/.test(name)));
    for (const folder of trail.folders) {
      const manifest = join(folder, "package.json");
      for (const [name, script] of Object.entries(manifestIn(await this.base.read(manifest)).scripts)) {
        if (!isWanted(name) || this.followed.has(`${manifest} ${name}`)) continue;
        this.followed.add(`${manifest} ${name}`);
        this.scripts.add(name);
        await this.follow(String(script), { ...trail, folders: [folder], inTest: false });
      }
    }
  }
}
