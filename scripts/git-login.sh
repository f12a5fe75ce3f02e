# Sourced by action.yml. It gives Tilth's own git the token through variables that no task's command inherits,
# so that the token is in no file that a worker could read.
export GIT_CONFIG_COUNT=1
export GIT_CONFIG_KEY_0="credential.$GITHUB_SERVER_URL.helper"
export GIT_CONFIG_VALUE_0='!f() { echo username=x-access-token; echo "password=$GITHUB_TOKEN"; }; f'
