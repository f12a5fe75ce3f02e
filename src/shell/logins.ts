// What the sandbox hides: where tools keep their logins, and the sockets of this machine's services.

import { delimiter, join } from "node:path";
import { type Environment, readIfPresent, words } from "../support/index.ts";

const IN_HOME = words(`
  .ssh .gnupg .aws .azure .kube .docker .password-store .terraform.d .terraformrc .tilth
  .netrc .npmrc .pypirc .pgpass .git-credentials .vault-token .cargo/credentials.toml
  .claude .claude.json .codex .gemini .copilot .cursor
`);
const IN_CONFIG = words("gh glab-cli gcloud op git/credentials containers/auth.json opencode cursor");
const IN_DATA = words("keyrings opencode");

export const CLOUD_LOGIN_VARIABLES = words(`
  AWS_SHARED_CREDENTIALS_FILE AWS_CONFIG_FILE AWS_WEB_IDENTITY_TOKEN_FILE AZURE_CONFIG_DIR AZURE_FEDERATED_TOKEN_FILE
  CLOUDSDK_CONFIG CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE GOOGLE_APPLICATION_CREDENTIALS
`);
/** Each names a login's file or folder. KUBECONFIG may list several. */
const LOGIN_VARIABLES = [
  ...CLOUD_LOGIN_VARIABLES,
  ...words(`
    GH_CONFIG_DIR GLAB_CONFIG_DIR KUBECONFIG DOCKER_CONFIG DOCKER_CERT_PATH REGISTRY_AUTH_FILE GNUPGHOME
    PASSWORD_STORE_DIR OP_CONFIG_DIR NETRC PGPASSFILE TF_CLI_CONFIG_FILE
    CLAUDE_CONFIG_DIR CODEX_HOME COPILOT_HOME CURSOR_CONFIG_DIR
  `),
];

/** Where logins may be stored: the usual places, and any place that a variable outside `exceptVariables` names. */
export function loginPaths(env: Environment, home: string, exceptVariables: string[]): string[] {
  const under = (folders: (string | undefined)[], names: string[]): string[] =>
    folders.flatMap((folder) => (folder ? names.map((name) => join(folder, name)) : []));
  return [
    ...under([home], IN_HOME),
    ...under([join(home, ".config"), env.XDG_CONFIG_HOME], IN_CONFIG),
    ...under([join(home, ".local/share"), env.XDG_DATA_HOME], IN_DATA),
    ...under([env.GEMINI_CLI_HOME], [".gemini"]),
    ...LOGIN_VARIABLES.filter((name) => !exceptVariables.includes(name))
      .flatMap((name) => env[name]?.split(delimiter) ?? [])
      .filter(Boolean),
  ];
}

/** The Unix sockets that are open now. Neither a read-only mount nor a network namespace blocks connections to them. */
export function listeningSockets(): string[] {
  return [...new Set(readIfPresent("/proc/net/unix")?.match(/(?<=^(?:\S+ +){7})\/.*/gm))];
}
