# The proxy before a demo cluster. For a cluster of your own, apply proxy/ alone, with its seeds in configmap.yaml.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tipline-demo
resources:
  - namespace.yaml
  - demo-redis
  - proxy
