apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: paradj-broker
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: paradj-broker}
  policyTypes: [Ingress, Egress] # it dials nobody
  ingress:
    - ports: [{port: 7470}] # admits only known keys
    - ports: [{port: 9470}] # has no key, so only these namespaces may read it
      from:
        - namespaceSelector:
            matchExpressions:
              - {key: kubernetes.io/metadata.name, operator: In, values: [keda, monitoring]}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: paradj-worker
spec:
  podSelector: &workers
    matchLabels: {app.kubernetes.io/name: paradj-worker}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 7480}]
      from: [{podSelector: *workers}]
  egress:
    - ports: [{port: 7480}]
      to: [{podSelector: *workers}]
    - ports: [{port: 7470}]
      to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: paradj-broker}
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
