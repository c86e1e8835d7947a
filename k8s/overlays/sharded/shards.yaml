apiVersion: batch/v1
kind: Job
metadata:
  name: shopsweep-worker
spec:
  # Keep this equal to the number after the slash below.
  completions: 4
  # Here every index has work of its own, and must succeed.
  successPolicy: null
  backoffLimitPerIndex: 20
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      # One shard's failed cells must not stop the others.
      - action: FailIndex
        onExitCodes: { containerName: shopsweep, operator: In, values: [1] }
      - action: FailJob
        onExitCodes: { containerName: shopsweep, operator: In, values: [2] }
  template:
    spec:
      containers:
        - name: shopsweep
          env:
            - name: SHOPSWEEP_END_TOGETHER
              value: "false"
          args:
            - run
            - /sweep/sweep.toml
            - --out=$(STORE)
            - --shard=$(JOB_COMPLETION_INDEX)/4
