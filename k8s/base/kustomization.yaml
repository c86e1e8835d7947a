# An overlay adds the image, and three objects: the ConfigMaps `shopsweep-sweep` (files) and
# `shopsweep-settings` (variables), and the Secret `shopsweep-secrets`. See ../overlays/example.
# `shopsweep k8s` builds its objects from these same files.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - coordinator.yaml
  - service.yaml
  - worker.yaml
  - network-policy.yaml
labels:
  - pairs:
      app.kubernetes.io/name: shopsweep
      # Tells these pods from those of `shopsweep k8s run` in the same namespace.
      shopsweep/sweep: shopsweep
    includeTemplates: true
patches:
  - path: every-job.yaml
    target:
      kind: Job
