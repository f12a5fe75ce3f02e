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
  script:
    - npm install --global "git+$TILTH_SOURCE"
    # The token stays in variables that no task's command inherits.
    - git remote set-url origin "$CI_PROJECT_URL.git"
    - export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="credential.$CI_SERVER_URL.helper"
    - export GIT_CONFIG_VALUE_0='!f() { echo username=tilth; echo "password=$PUSH_TOKEN"; }; f'
    # The wall clock is below the job's timeout, so that Tilth stops by itself and pushes.
    - tilth run prd.json --wake --remote origin --hard-caps --max-dollars 20 --max-tokens 20M --max-wall-clock-minutes 165
  after_script:
    - tilth report -o tilth.xml
    - tilth report -o tilth.html
  artifacts:
    when: always
    expire_in: 1 week
    access: developer
    paths: [tilth.html]
    reports:
      junit: tilth.xml
