apiVersion: batch/v1
kind: Job
metadata:
  name: shopsweep-worker
spec:
  template:
    spec:
      containers:
        - name: shopsweep
          env:
            - { name: SHOPSWEEP_TLS_CA, value: /tls/ca.crt }
          volumeMounts:
            - { name: tls, mountPath: /tls, readOnly: true }
      volumes:
        - name: tls
          secret:
            secretName: shopsweep-tls
            items:
              - { key: ca.crt, path: ca.crt }
