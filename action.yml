name: Tilth
description: Works through a task file, continuing last night's session, and keeps one pull request up to date.

inputs:
  task-file:
    description: The task file, from the repository's root.
    default: prd.json
  minutes:
    description: A hard wall clock. Keep it below the job's timeout, so that Tilth stops by itself and pushes.
    default: "300"
  args:
    description: More flags for tilth run, split at spaces.
    default: ""
  pull-request:
    description: Whether to open or update a pull request.
    default: "true"
  token:
    description: Pushes the branch and the session's state, and opens the pull request. No task's command gets it.
    default: ${{ github.token }}

outputs:
  reason:
    description: Why the run stopped, such as all_done or token_cap.
    value: ${{ steps.run.outputs.reason }}
  session:
    description: The session's id.
    value: ${{ steps.run.outputs.session }}
  branch:
    description: The session's branch.
    value: ${{ steps.run.outputs.branch }}
  counts:
    description: The numbers of done, failed and pending tasks, as JSON.
    value: ${{ steps.run.outputs.counts }}
  report:
    description: The path of the HTML report, for an artifact.
    value: ${{ steps.finish.outputs.report }}

runs:
  using: composite
  steps:
    - id: build
      shell: bash
      run: node "$GITHUB_ACTION_PATH/scripts/prepare.js"
    - id: run
      shell: bash
      env:
        TASK_FILE: ${{ inputs.task-file }}
        MINUTES: ${{ inputs.minutes }}
        ARGS: ${{ inputs.args }}
        GITHUB_TOKEN: ${{ inputs.token }}
      # exec lets the runner's signal reach Tilth when the job is cancelled.
      run: |
        source "$GITHUB_ACTION_PATH/scripts/git-login.sh"
        read -r -d '' -a args <<< "$ARGS" || true
        exec node "$GITHUB_ACTION_PATH/bin/tilth.js" run "$TASK_FILE" --wake --remote origin \
          --hard-caps --max-wall-clock-minutes "$MINUTES" "${args[@]}"
    - id: finish
      if: ${{ !cancelled() && steps.run.outputs.session != '' }}
      shell: bash
      env:
        SESSION: ${{ steps.run.outputs.session }}
        PULL_REQUEST: ${{ inputs.pull-request }}
        GITHUB_TOKEN: ${{ inputs.token }}
      run: |
        source "$GITHUB_ACTION_PATH/scripts/git-login.sh"
        tilth() { node "$GITHUB_ACTION_PATH/bin/tilth.js" "$@"; }
        tilth report "$SESSION" -o "$RUNNER_TEMP/tilth-$SESSION.html"
        echo "report=$RUNNER_TEMP/tilth-$SESSION.html" >> "$GITHUB_OUTPUT"
        if [ "$PULL_REQUEST" = true ]; then tilth pr "$SESSION" --remote origin; fi
