apiVersion: v1
kind: Namespace
metadata:
  name: paradj
  labels:
    pod-security.kubernetes.io/enforce: restricted
