apiVersion: apps/v1
kind: Deployment
metadata:
  name: paradj-worker
spec:
  # The scaler sets the replicas.
  selector:
    matchLabels: {app.kubernetes.io/name: paradj-worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: paradj-worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        fsGroup: 7470
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: paradj
          args: [worker, --processes, "1", --listen, "0.0.0.0:7480", --advertise, $(POD_IP)]
          env:
            - name: PARADJ_ACCESS
              value: /etc/paradj/worker.access
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
          ports:
            - {name: states, containerPort: 7480}
          # Liveness does not depend on the broker, whose restarts a worker outlives.
          readinessProbe:
            exec:
              command: [paradj, health, --patience, "5"]
            periodSeconds: 30
            timeoutSeconds: 8
          livenessProbe:
            tcpSocket: {port: states}
            periodSeconds: 30
          # A worker keeps its trajectories within the memory limit.
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: key, mountPath: /etc/paradj, readOnly: true}
      volumes:
        - name: key
          secret: {secretName: paradj-worker-key, defaultMode: 0440}
