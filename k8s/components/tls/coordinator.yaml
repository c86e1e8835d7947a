apiVersion: batch/v1
kind: Job
metadata:
  name: shopsweep-coordinator
spec:
  template:
    spec:
      containers:
        - name: shopsweep
          env:
            - { name: SHOPSWEEP_TLS_CERT, value: /tls/tls.crt }
            - { name: SHOPSWEEP_TLS_KEY, value: /tls/tls.key }
          volumeMounts:
            - { name: tls, mountPath: /tls, readOnly: true }
      volumes:
        - name: tls
          secret:
            secretName: shopsweep-tls
