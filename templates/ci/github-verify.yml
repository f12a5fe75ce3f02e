# Runs `tilth verify` on each pull request. It needs no secret, so it is safe for forks. To set it up:
# Replace OWNER/tilth/verify@COMMIT below with the repository that you got Tilth from, at a commit that you trust.
name: Tilth verify

on:
  pull_request:

permissions:
  contents: read

jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
          submodules: recursive
          lfs: true
      - uses: actions/setup-node@v5
        with:
          node-version: 22
          # Its cache would look for pnpm or yarn, which are not installed yet.
          package-manager-cache: false
      # Install here whatever else your setup and checks need.
      - uses: OWNER/tilth/verify@COMMIT
        with:
          # With true, findings (such as a test that is newly skipped) also fail the job.
          strict: false
          # Without these, setup and checks are those of the base's prd.json, or else detected.
          # setup: npm ci
          # check: npm test
