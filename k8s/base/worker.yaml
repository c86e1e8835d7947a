apiVersion: batch/v1
kind: Job
metadata:
  name: shopsweep-worker
spec:
  # The number of workers.
  parallelism: 4
  # The number of pre-emptions that they survive, and the most that Kubernetes allows; see every-job.yaml.
  completions: 100000
  template:
    metadata:
      labels:
        app.kubernetes.io/component: worker
    spec:
      containers:
        - name: shopsweep
          args:
            - worker
            - --coordinator=shopsweep-coordinator:7700
            - --patience=600
            # With these two, a pod that starts after the coordinator has gone ends at once.
            - --store=$(STORE)
            - --sweep=/sweep/sweep.toml
          # A worker runs one thread per CPU of its limit, rounded up.
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { cpu: "2", memory: 1Gi }
