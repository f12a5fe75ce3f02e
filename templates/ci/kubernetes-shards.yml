# Splits one task file into three parts (shards) and runs them at once, each with its own session, branch and budget.
# It needs a Secret named tilth, with:
#   TILTH_SOURCE     the git URL that you got Tilth from, with #COMMIT at its end
#   REPOSITORY_URL   your repository's https URL
#   PUSH_TOKEN       a token that can push to it, and nothing else
#   TILTH_PROVIDER, TILTH_WORKER_MODEL and TILTH_API_KEY
# A repository that uses Git LFS needs an image with git-lfs.
apiVersion: batch/v1
kind: Job
metadata:
  name: tilth-shards
spec:
  completionMode: Indexed
  completions: 3
  parallelism: 3
  # A shard that stops must not end the others.
  backoffLimitPerIndex: 0
  activeDeadlineSeconds: 19800
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      # The pod's own first process then reaps what commands leave behind.
      shareProcessNamespace: true
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      volumes:
        - { name: work, emptyDir: {} }
      containers:
        - name: tilth
          image: node:22
          workingDir: /work
          volumeMounts:
            - { name: work, mountPath: /work }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { memory: 4Gi }
          envFrom:
            - secretRef: { name: tilth }
          ports:
            - { name: probes, containerPort: 9090 }
          readinessProbe:
            httpGet: { path: /ready, port: probes }
          command: [bash, -euc]
          # The time limit is below activeDeadlineSeconds, so that Tilth stops by itself and pushes.
          args:
            - |
              npm install --global --prefix /work/tools "git+$TILTH_SOURCE"
              # The token is for the repository's own server, whatever a submodule names, and no other helper may store it.
              helper="credential.$(cut -d/ -f1-3 <<< "$REPOSITORY_URL").helper"
              export GIT_CONFIG_COUNT=2 GIT_CONFIG_KEY_0="$helper" GIT_CONFIG_VALUE_0= GIT_CONFIG_KEY_1="$helper"
              export GIT_CONFIG_VALUE_1='!f() { echo username=tilth; echo "password=$PUSH_TOKEN"; }; f'
              git clone --depth 1 --recurse-submodules "$REPOSITORY_URL" repo
              cd repo
              # Each run has its own budget, under which a task gets 100 iterations and tokens have no cap.
              exec /work/tools/bin/tilth run prd.json --wake --remote origin --listen 0.0.0.0:9090 \
                --follow "$(git branch --show-current)" --hard-caps --max-wall-clock-minutes 300 \
                --max-dollars-per-run 20 --max-dollars-per-day 40 --max-attempts-per-task 3 --keep-going \
                --shard "$((JOB_COMPLETION_INDEX + 1))/3"
