# TLS between workers and coordinator. It needs the Secret `shopsweep-tls` with ca.crt, tls.key and a
# tls.crt for the name `shopsweep-coordinator`, as cert-manager writes it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: coordinator.yaml
  - path: worker.yaml
