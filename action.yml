name: Tilth
description: Works through a task file, continuing the last session, and keeps one pull request up to date.

inputs:
  task-file:
    description: The task file, from the repository's root.
    default: prd.json
  minutes:
    description: The time limit, in minutes. Keep it below the job's timeout, so that Tilth stops by itself and pushes.
    default: "300"
  args:
    description: More flags for tilth run, split at spaces.
    default: ""
  pull-request:
    description: Whether to open or update a pull request.
    default: "true"
  reviews:
    description: Whether to carry out what people with write access ask for in the pull request, true or false.
    default: ""
  issues:
    description: A label. Each open issue that has it, by someone with write access, is a task. Set it to off for none.
    default: ""
  fix-ci:
    description: Whether the jobs that fail on the pull request become a task, true or false.
    default: ""
  final-review:
    description: Whether the evaluator (the reviewing model) reads the whole branch after the last task, true or false.
    default: ""
  token:
    description: >-
      Pushes the branch and the session's state, and opens the pull request. No task's command inherits it, but
      without the sandbox one can read it from Tilth's process. The default one may not push workflows, so with it no
      task may change .github/workflows. A GitHub App's token expires after one hour, so keep `minutes` below that.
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
    value: ${{ steps.keep.outputs.report }}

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
        REVIEWS: ${{ inputs.reviews }}
        ISSUES: ${{ inputs.issues }}
        FIX_CI: ${{ inputs.fix-ci }}
        FINAL_REVIEW: ${{ inputs.final-review }}
        IS_DEFAULT_TOKEN: ${{ inputs.token == github.token }}
        GITHUB_TOKEN: ${{ inputs.token }}
        # A fine-grained token cannot read check runs, and the workflow's own can.
        TILTH_CHECKS_TOKEN: ${{ github.token }}
      # exec lets the runner's signal reach Tilth when the job is cancelled.
      run: |
        source "$GITHUB_ACTION_PATH/scripts/git-login.sh"
        flags=(--wake --remote origin --hard-caps --max-wall-clock-minutes "$MINUTES")
        branch=${TILTH_FOLLOW:-$(git branch --show-current)}
        if [[ -z $branch && $GITHUB_REF == refs/heads/* ]]; then branch=$GITHUB_REF_NAME; fi
        if [ -n "$branch" ]; then flags+=(--follow "$branch"); fi
        # A flag hides its variable, and a blank one forgets what an earlier run protected.
        # The line break makes the value a list, as the variable is.
        flags+=(--protect "$TILTH_PROTECT"$'\n')
        if [ "$IS_DEFAULT_TOKEN" = true ]; then flags+=(--protect '.github/workflows/**'); fi
        if [ -n "$ISSUES" ]; then flags+=("--issues=$ISSUES"); fi
        for input in "reviews=$REVIEWS" "fix-ci=$FIX_CI" "final-review=$FINAL_REVIEW"; do
          name=${input%%=*}
          case ${input#*=} in
            true) flags+=("--$name") ;;
            false) flags+=("--no-$name") ;;
            ?*) echo "::error::The input $name takes true or false."; exit 2 ;;
          esac
        done
        read -r -d '' -a args <<< "$ARGS" || true
        exec node "$GITHUB_ACTION_PATH/bin/tilth.js" run "$TASK_FILE" "${flags[@]}" "${args[@]}"
    - id: keep
      if: ${{ always() && steps.run.outcome != 'skipped' }}
      shell: bash
      env:
        SESSION: ${{ steps.run.outputs.session }}
      run: |
        tilth() { node "$GITHUB_ACTION_PATH/bin/tilth.js" "$@"; }
        # A run that was killed named no session, and one that could not start has none.
        summary=$(tilth report ${SESSION:+"$SESSION"} --format json) || exit 0
        folder=$(node -p 'path.dirname(JSON.parse(fs.readFileSync(0)).worktree)' <<< "$summary")
        session=$(basename "$folder")
        echo "session=$session" >> "$GITHUB_OUTPUT"
        # The upload skips hidden folders, such as Tilth's own.
        if [ -f "$folder/unpushed.bundle" ]; then
          mkdir -p "$RUNNER_TEMP/tilth-$session"
          cp "$folder/unpushed.bundle" "$RUNNER_TEMP/tilth-$session"
          echo "bundle=$RUNNER_TEMP/tilth-$session/unpushed.bundle" >> "$GITHUB_OUTPUT"
        fi
        tilth report "$session" -o "$RUNNER_TEMP/tilth-$session.html"
        echo "report=$RUNNER_TEMP/tilth-$session.html" >> "$GITHUB_OUTPUT"
    - if: ${{ always() && steps.keep.outputs.bundle != '' }}
      uses: actions/upload-artifact@v4
      with:
        name: tilth-unpushed-${{ steps.keep.outputs.session }}-${{ github.run_attempt }}
        path: ${{ steps.keep.outputs.bundle }}
    - id: finish
      if: ${{ !cancelled() && steps.run.outputs.session != '' && inputs.pull-request == 'true' }}
      shell: bash
      env:
        SESSION: ${{ steps.run.outputs.session }}
        GITHUB_TOKEN: ${{ inputs.token }}
      run: |
        source "$GITHUB_ACTION_PATH/scripts/git-login.sh"
        node "$GITHUB_ACTION_PATH/bin/tilth.js" pr "$SESSION" --remote origin
