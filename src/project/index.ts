// What can be learned from a repository's files: each file's kind, and how to set up, check and serve the project.
export { checkedFolder, detectCommands, packageFolder, standInFor } from "./detect-commands.ts";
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
export { isFolderInside, projectRoot } from "./folders.ts";
export { installsTheSame } from "./installs.ts";
export { nearestProject } from "./nearest-project.ts";
export { manifestIn } from "./package-json.ts";
export { startingFields } from "./starting-fields.ts";
