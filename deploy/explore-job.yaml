# One `finwhale explore` campaign in three shards. Each pod knows only its index,
# and `finwhale gate` merges the folders that they leave. See docs/nightly.md.
#
# Before applying: push the image of `make image` and name it below, choose a
# SEED, and create the claim finwhale-results with ReadWriteMany access. Kubernetes
# does not apply fsGroup to such a volume by default, so the user 65532 must be able
# to write to its root: set that up in the volume, or put its owner's ids below.
apiVersion: batch/v1
kind: Job
metadata:
  name: finwhale-explore
spec:
  completionMode: Indexed
  completions: 3 # the N of --shard below
  parallelism: 3
  # A shard that finds a failure exits 1. It is not run again, and the others go on.
  backoffLimitPerIndex: 0
  # A shard that is evicted or preempted found nothing, and is run again once it is gone.
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions:
          - {type: DisruptionTarget, status: "True"}
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
      containers:
        - name: explore
          image: finwhale:dev
          args:
            - explore
            - --runs=$(RUNS)
            - --seed=$(SEED)
            - --shard=$(JOB_COMPLETION_INDEX)/3
            - --out=/results/seed-$(SEED)/shard-$(JOB_COMPLETION_INDEX)
          env:
            - name: RUNS # in all shards together
              value: "300000"
            - name: SEED
              value: "1"
            - name: JOB_COMPLETION_INDEX
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          resources:
            requests: {cpu: "2", memory: 1Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: results, mountPath: /results}
      volumes:
        - name: results
          persistentVolumeClaim:
            claimName: finwhale-results
