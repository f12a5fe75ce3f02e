# Runs `tilth run` from a pipeline schedule. To set it up, add a daily schedule and these CI/CD variables:
#   TILTH_SOURCE   the git URL that you got Tilth from, with #COMMIT at its end
#   TILTH_PROVIDER, TILTH_WORKER_MODEL, and TILTH_API_KEY (masked)
#   PUSH_TOKEN     a project access token with the Developer role and only write_repository (masked)
# It opens a merge request, and the report is the job's artifact. `tilth pr`, --reviews, --issues and --fix-ci are for
# GitHub only. There is no sandbox in this container, so a task's command can read the job's variables from Tilth's process.
tilth:
  image: node:22
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  resource_group: tilth
  timeout: 3h
  variables:
    GIT_SUBMODULE_STRATEGY: recursive
    # Otherwise runners since 18.6 rewrite the remote's URL to carry the job's token, which cannot push.
    FF_GIT_URLS_WITHOUT_TOKENS: "true"
  script:
    - if git grep -q filter=lfs -- '*.gitattributes'; then apt-get update && apt-get install -y git-lfs; fi
    - npm install --global "git+$TILTH_SOURCE"
    # The token stays in variables that no task's command inherits. The empty helper drops any that might store it.
    - git remote set-url origin "$CI_PROJECT_URL.git"
    - export GIT_CONFIG_COUNT=4 GIT_CONFIG_KEY_0="credential.$CI_SERVER_URL.helper" GIT_CONFIG_VALUE_0=
    - export GIT_CONFIG_KEY_1="$GIT_CONFIG_KEY_0"
    - export GIT_CONFIG_VALUE_1='!f() { echo username=tilth; echo "password=$PUSH_TOKEN"; }; f'
    # With these options, a push of the branch opens a merge request unless one is open.
    - export GIT_CONFIG_KEY_2=push.pushOption GIT_CONFIG_VALUE_2=merge_request.create
    - export GIT_CONFIG_KEY_3=push.pushOption GIT_CONFIG_VALUE_3="merge_request.target=$CI_COMMIT_BRANCH"
    # The time limit is below the job's timeout, so that Tilth stops by itself and pushes.
    # Each run has its own budget, under which a task gets 100 iterations and tokens have no cap. The day's cap
    # bounds all runs together. It is twice a run's, since yesterday's run is still within the last 24 hours.
    - >-
      tilth run prd.json --wake --remote origin --follow "$CI_COMMIT_BRANCH" --hard-caps --max-wall-clock-minutes 165
      --max-dollars-per-run 20 --max-dollars-per-day 40 --max-attempts-per-task 3 --keep-going
  after_script:
    - cp ~/.tilth/sessions/*/unpushed.bundle . 2> /dev/null || true
    - tilth report -o tilth.xml
    - tilth report -o tilth.html
  artifacts:
    when: always
    expire_in: 1 week
    access: developer
    paths: [tilth.html, unpushed.bundle]
    reports:
      junit: tilth.xml
