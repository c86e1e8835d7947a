# What the coordinator and the workers have in common.
apiVersion: batch/v1
kind: Job
metadata:
  name: every-job
spec:
  # A Job waits ever longer to replace pods that fail, even if they were evicted. An Indexed Job does so for each
  # index alone, and starts an unused index at once. So these Jobs have far more indexes than pods, and a pod that
  # is pre-empted gives its index up.
  completionMode: Indexed
  backoffLimitPerIndex: 3
  # A pod succeeds only when the whole sweep is stored.
  successPolicy:
    rules:
      - succeededCount: 1
  podFailurePolicy:
    rules:
      - action: FailIndex
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      # SIGTERM, as from `kubectl delete pod`.
      - action: FailIndex
        onExitCodes:
          containerName: shopsweep
          operator: In
          values: [143]
      # Failed cells (1) and bad input (2) would only happen again.
      - action: FailJob
        onExitCodes:
          containerName: shopsweep
          operator: In
          values: [1, 2]
  template:
    spec:
      restartPolicy: Never
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      # Kubernetes would otherwise set SHOPSWEEP_COORDINATOR_* variables of its own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: shopsweep
          image: shopsweep
          env:
            - name: SHOPSWEEP_LOG_FORMAT
              value: json
            # Kubernetes cannot end one Job when another fails, so the processes tell each other.
            - name: SHOPSWEEP_END_TOGETHER
              value: "true"
            - name: XDG_CACHE_HOME
              value: /cache
          envFrom:
            - configMapRef:
                name: shopsweep-settings
            - secretRef:
                name: shopsweep-secrets
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - name: sweep
              mountPath: /sweep
              readOnly: true
            - name: cache
              mountPath: /cache
      volumes:
        - name: sweep
          configMap:
            name: shopsweep-sweep
        - name: cache
          emptyDir:
            sizeLimit: 256Mi
