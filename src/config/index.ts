// Settings, and where each one's value comes from.
export { parseDotenv } from "./dotenv.ts";
export { homeFault, requireWritableHome, tilthHome } from "./home.ts";
export {
  CALL_PATHS,
  type Dialect,
  type EndpointUrls,
  PROVIDER_NAMES,
  PROVIDERS,
  type ProviderName,
  parseEndpointUrl,
  providerAt,
} from "./providers.ts";
export { withRemoteFlags } from "./remote-flags.ts";
export {
  type Config,
  DEFAULT_SOURCE,
  type Flags,
  knownSecrets,
  ownKeys,
  resolveConfig,
  sourceOf,
  standInCaps,
} from "./resolve.ts";
export { keyFor, type ModelRole, type RoleField, type RoleValues } from "./roles.ts";
export type { RememberedFlags } from "./setting.ts";
export {
  FLAGS_FOR_A_LONG_RUN,
  flagOf,
  limitsOf,
  SETTING_KEYS,
  SETTINGS,
  type SettingKey,
  type Settings,
  valuesOfRole,
  variableOf,
} from "./settings.ts";
export { type Address, apiKey, destinations, gitBranch, type Price, portSchema } from "./values.ts";
export { settingWarnings } from "./warnings.ts";
