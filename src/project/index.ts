// What a repository's files say of it: what kind each is, and how the project is set up, checked and served.
export {
  checkedFolder,
  detectCommands,
  isFolderInside,
  packageFolder,
  projectRoot,
  standInFor,
} from "./detect-commands.ts";
export {
  isAgentRule,
  isBesideTheProduct,
  isBuildFolder,
  isCiOrHook,
  isCode,
  isLockFile,
  isMakefileLike,
  isManifest,
  isProgram,
  isTest,
  isTestData,
  isToolConfig,
  matcherFor,
} from "./file-kinds.ts";
export { installsTheSame } from "./installs.ts";
export { nearestProject } from "./nearest-project.ts";
export { manifestIn } from "./package-json.ts";
export { startingFields } from "./starting-fields.ts";
