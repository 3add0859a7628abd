apiVersion: v1
kind: Namespace
metadata:
  name: tipline-demo
  labels:
    pod-security.kubernetes.io/enforce: restricted
