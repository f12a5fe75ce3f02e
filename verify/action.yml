name: Tilth verify
description: Shows what the tests prove about a pull request. It calls no model, and needs no secret.

inputs:
  check:
    description: The commands that must pass, one on each line. By default those of the base's task file, or detected ones.
    default: ""
  setup:
    description: The commands that prepare a checkout, one on each line, with the same default.
    default: ""
  protect:
    description: Globs of paths that must not change, one on each line.
    default: ""
  base:
    description: What to compare with, which needs a checkout with the whole history. By default the pull request's base.
    default: ""
  strict:
    description: Whether findings fail the job, true or false.
    default: "false"
  args:
    description: More flags for tilth verify, split at spaces.
    default: ""
  token:
    description: Fetches the base's one commit. It needs only to read the repository, and no check inherits it.
    default: ${{ github.token }}

outputs:
  outcome:
    description: One of passed, no_change, findings, failed and cannot_tell.
    value: ${{ steps.verify.outputs.outcome }}

runs:
  using: composite
  steps:
    - id: build
      shell: bash
      run: node "$GITHUB_ACTION_PATH/../scripts/prepare.js"
    - id: verify
      shell: bash
      env:
        VERIFY_CHECK: ${{ inputs.check }}
        VERIFY_SETUP: ${{ inputs.setup }}
        VERIFY_PROTECT: ${{ inputs.protect }}
        VERIFY_BASE: ${{ inputs.base }}
        VERIFY_STRICT: ${{ inputs.strict }}
        VERIFY_ARGS: ${{ inputs.args }}
        GITHUB_TOKEN: ${{ inputs.token }}
      # exec lets the runner's signal reach Tilth when the job is cancelled.
      run: |
        source "$GITHUB_ACTION_PATH/../scripts/git-login.sh"
        flags=(verify)
        each_line() {
          while IFS= read -r line; do
            if [[ $line == *[![:space:]]* ]]; then flags+=("$1=$line"); fi
          done <<< "$2"
        }
        each_line --check "$VERIFY_CHECK"
        each_line --setup "$VERIFY_SETUP"
        each_line --protect "$VERIFY_PROTECT"
        each_line --base "$VERIFY_BASE"
        case $VERIFY_STRICT in
          true) flags+=(--strict) ;;
          false | "") ;;
          *) echo "::error::The input strict takes true or false."; exit 2 ;;
        esac
        read -r -d '' -a args <<< "$VERIFY_ARGS" || true
        exec node "$GITHUB_ACTION_PATH/../bin/tilth.js" "${flags[@]}" "${args[@]}"
