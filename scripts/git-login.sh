# Sourced by the actions. It gives Tilth's own git the token through variables that no task's command inherits,
# so that the token is in no file. Outside the sandbox, a command can still read it from Tilth's process.
add_git_setting() {
  local n=${GIT_CONFIG_COUNT:-0}
  export "GIT_CONFIG_KEY_$n=$1" "GIT_CONFIG_VALUE_$n=$2" GIT_CONFIG_COUNT=$((n + 1))
}
# actions/checkout leaves its own token in a header by default, and with that git never asks for another.
add_git_setting "http.$GITHUB_SERVER_URL/.extraheader" ""
# Git hands a login that worked to every helper. An empty one drops the runner's own, which might store it.
add_git_setting "credential.$GITHUB_SERVER_URL.helper" ""
add_git_setting "credential.$GITHUB_SERVER_URL.helper" '!f() { echo username=x-access-token; echo "password=$GITHUB_TOKEN"; }; f'
