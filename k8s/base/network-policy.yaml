# Nothing reaches a shopsweep pod ...
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shopsweep-closed
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: shopsweep
      shopsweep/sweep: shopsweep
  policyTypes: [Ingress]
---
# ... except that workers reach the coordinator, and the namespace `monitoring` its metrics.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shopsweep-coordinator
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: shopsweep
      shopsweep/sweep: shopsweep
      app.kubernetes.io/component: coordinator
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: shopsweep
              shopsweep/sweep: shopsweep
              app.kubernetes.io/component: worker
      ports:
        - port: 7700
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: 7702
