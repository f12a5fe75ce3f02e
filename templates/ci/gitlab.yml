# Runs `tilth run` from a pipeline schedule. To set it up, add a nightly schedule and these CI/CD variables:
#   TILTH_SOURCE   the git URL that you got Tilth from, with #COMMIT at its end
#   TILTH_PROVIDER, TILTH_WORKER_MODEL, and TILTH_API_KEY (masked)
#   PUSH_TOKEN     a project access token with the Developer role and only write_repository (masked)
tilth:
  image: node:22
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  resource_group: tilth
  timeout: 3h
  variables:
    GIT_SUBMODULE_STRATEGY: recursive
  script:
    - if git grep -q filter=lfs -- '*.gitattributes'; then apt-get update && apt-get install -y git-lfs; fi
    - npm install --global "git+$TILTH_SOURCE"
    # The token stays in variables that no task's command inherits. The empty helper drops any that might store it.
    - git remote set-url origin "$CI_PROJECT_URL.git"
    - export GIT_CONFIG_COUNT=2 GIT_CONFIG_KEY_0="credential.$CI_SERVER_URL.helper" GIT_CONFIG_VALUE_0=
    - export GIT_CONFIG_KEY_1="$GIT_CONFIG_KEY_0"
    - export GIT_CONFIG_VALUE_1='!f() { echo username=tilth; echo "password=$PUSH_TOKEN"; }; f'
    # The wall clock is below the job's timeout, so that Tilth stops by itself and pushes.
    # Each night has its own budget, under which a task gets 100 iterations and tokens have no cap.
    - >-
      tilth run prd.json --wake --remote origin --follow "$CI_COMMIT_BRANCH" --hard-caps --max-wall-clock-minutes 165
      --max-dollars-per-run 20 --max-attempts-per-task 3 --keep-going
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
