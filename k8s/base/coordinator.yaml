apiVersion: batch/v1
kind: Job
metadata:
  name: shopsweep-coordinator
spec:
  parallelism: 1
  # The number of pre-emptions that it survives; see every-job.yaml.
  completions: 200
  template:
    metadata:
      labels:
        app.kubernetes.io/component: coordinator
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7702"
    spec:
      containers:
        - name: shopsweep
          args:
            - coordinator
            - /sweep/sweep.toml
            - --out=$(STORE)
            - --listen=0.0.0.0:7700
            - --health-listen=0.0.0.0:7701
            - --metrics-listen=0.0.0.0:7702
          ports:
            - { name: tasks, containerPort: 7700 }
            - { name: health, containerPort: 7701 }
            - { name: metrics, containerPort: 7702 }
          # Health is served once the store has been read, which a storage outage can delay.
          startupProbe:
            grpc: { port: 7701 }
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 600
          readinessProbe:
            grpc: { port: 7701 }
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            grpc: { port: 7701 }
            periodSeconds: 20
            timeoutSeconds: 10
          # A quota on limits refuses a pod that has none.
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { cpu: "1", memory: 1Gi }
