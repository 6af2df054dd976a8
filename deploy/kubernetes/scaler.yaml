# One pod for each worker process that the broker wants. Needs KEDA 2.14 or later.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: paradj-worker
spec:
  scaleTargetRef:
    name: paradj-worker
  minReplicaCount: 0
  maxReplicaCount: 32
  pollingInterval: 10
  cooldownPeriod: 300
  triggers:
    - type: metrics-api
      metricType: AverageValue
      metadata:
        url: http://paradj-broker.paradj.svc:9470/metrics
        format: prometheus
        valueLocation: paradj_workers_wanted
        targetValue: "1"
