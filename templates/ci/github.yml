# Runs `tilth run` once a day and keeps one pull request up to date. To set it up:
# 1. Replace OWNER/tilth@COMMIT below with the repository that you got Tilth from, at a commit that you trust.
# 2. Add the secret TILTH_API_KEY, and the variables TILTH_PROVIDER and TILTH_WORKER_MODEL.
# 3. In Settings > Actions > General, allow GitHub Actions to create pull requests.
name: Tilth

on:
  schedule:
    - cron: "17 1 * * *"
  workflow_dispatch:
  # With fix-ci, this lets a failed run of your CI start Tilth at once. Name your own workflow.
  # workflow_run:
  #   workflows: [CI]
  #   types: [completed]
  #   branches: ["session/**"]

permissions: {}

concurrency:
  group: tilth

jobs:
  tilth:
    # By this name, fix-ci knows that the job is not part of your CI.
    name: tilth
    if: >-
      github.event_name != 'workflow_run' ||
      (github.event.workflow_run.conclusion == 'failure' &&
      github.event.workflow_run.head_repository.full_name == github.repository)
    runs-on: ubuntu-latest
    timeout-minutes: 330
    permissions:
      contents: write
      pull-requests: write
      # For the input issues.
      issues: write
      # For the input fix-ci.
      actions: read
      checks: read
      statuses: read
    steps:
      - uses: actions/checkout@v5
        with:
          # A token that stays in the checkout can be read even from the sandbox.
          persist-credentials: false
          submodules: recursive
          lfs: true
      - uses: actions/setup-node@v5
        with:
          node-version: 22
          # Its cache would look for pnpm or yarn, which are not installed yet.
          package-manager-cache: false
      # Without the sandbox, a task's command can read the token and the key from Tilth's process.
      - name: Install the sandbox
        run: |
          sudo apt-get update && sudo apt-get install --yes bubblewrap
          # On Ubuntu 24.04, AppArmor denies bubblewrap its namespaces. This runner is thrown away after the job.
          sudo sysctl --ignore --write kernel.apparmor_restrict_unprivileged_userns=0
      # Install here whatever else your setup and checks need.
      - id: tilth
        uses: OWNER/tilth@COMMIT
        with:
          # A hard time limit. It is below timeout-minutes, so that Tilth stops by itself and pushes.
          minutes: 300
          # With true, what people with write access ask for in the pull request is carried out by the next run.
          reviews: false
          # With a label, each open issue that has it is a task.
          issues: "off"
          # With true, the jobs that fail on the pull request become a task. With the default token, your CI
          # runs only after someone approves it in the pull request. With a token of your own, it runs at once.
          fix-ci: false
          # With true, the evaluator reads the whole branch after the last task.
          final-review: false
          # Each run has its own budget, under which a task gets 100 iterations and tokens have no cap. The day's cap
          # bounds all runs together. It is twice a run's, since yesterday's run is still within the last 24 hours.
          args: --max-dollars-per-run 20 --max-dollars-per-day 40 --max-attempts-per-task 3 --keep-going
        env:
          TILTH_SANDBOX: "on"
          TILTH_PROVIDER: ${{ vars.TILTH_PROVIDER }}
          TILTH_WORKER_MODEL: ${{ vars.TILTH_WORKER_MODEL }}
          TILTH_API_KEY: ${{ secrets.TILTH_API_KEY }}
          TILTH_NOTIFY_URL: ${{ secrets.TILTH_NOTIFY_URL }}
      # The report holds your code and the commands' output. In a public repository, anyone can download it.
      - if: ${{ always() && steps.tilth.outputs.report != '' }}
        uses: actions/upload-artifact@v4
        with:
          name: tilth-report
          path: ${{ steps.tilth.outputs.report }}
          retention-days: 7
