# What the Helm chart renders by default; ManifestsTest fails if the two differ.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - configmap.yaml
  - deployment.yaml
  - service.yaml
  - service-management.yaml
