apiVersion: v1
kind: Service
metadata:
  name: paradj-broker
spec:
  selector: {app.kubernetes.io/name: paradj-broker}
  ports:
    - {name: broker, port: 7470}
    - {name: metrics, port: 9470}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: paradj-broker
spec:
  serviceName: paradj-broker
  replicas: 1 # a state folder admits one broker
  selector:
    matchLabels: {app.kubernetes.io/name: paradj-broker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: paradj-broker}
    spec:
      automountServiceAccountToken: false
      # Kubernetes would set variables whose names start with PARADJ_BROKER.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 7470
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      initContainers:
        # Only the first start takes the Secret, so that a revoked key stays revoked.
        - name: keys
          image: paradj
          command: [sh, -ec]
          args:
            - test -e /var/lib/paradj/broker.keys || tar -C /var/lib/paradj -xf /etc/paradj/broker.tar
          securityContext: &restricted
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/paradj}
            - {name: keys, mountPath: /etc/paradj, readOnly: true}
      containers:
        - name: broker
          image: paradj
          args: [broker, --listen, "0.0.0.0:7470", --metrics, "0.0.0.0:9470"]
          ports:
            - {name: broker, containerPort: 7470}
            - {name: metrics, containerPort: 9470}
          startupProbe:
            httpGet: {path: /health, port: metrics}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /health, port: metrics}
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /health, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: {cpu: 250m, memory: 512Mi}
          securityContext: *restricted
          volumeMounts:
            - {name: state, mountPath: /var/lib/paradj}
      volumes:
        - name: keys
          secret: {secretName: paradj-broker-keys, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
