apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  # The autoscaler sets the replicas.
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: qanat
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels: *labels
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7421"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Longer than --drain-timeout.
      terminationGracePeriodSeconds: 25
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: qanat
          command: [worker]
          args:
            - --tls-ca=/certs/ca.pem
            - --tls-cert=/certs/worker.pem
            - --tls-key=/certs/worker-key.pem
            - --drain-timeout=20s
            - --metrics-listen=:7421
            - --log-format=json
          env:
            - name: QANAT_SERVER
              valueFrom:
                configMapKeyRef: {name: qanat, key: coordinators}
            # A slot for each core requested, not for each core of the node.
            - name: QANAT_SLOTS
              valueFrom:
                resourceFieldRef: {resource: requests.cpu}
            # Below the limit, so that Go collects garbage before the kernel kills.
            - {name: GOMEMLIMIT, value: 1800MiB}
          ports:
            - {name: metrics, containerPort: 7421}
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            timeoutSeconds: 5
          resources:
            requests: {cpu: "2", memory: 256Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: certs, mountPath: /certs, readOnly: true}
      volumes:
        - name: certs
          secret: {secretName: worker-certs, defaultMode: 0440}
---
# A worker with tasks uses all the CPU that it requested, and one without uses
# none, so the pool grows until some of it is idle.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: worker}
  minReplicas: 1
  maxReplicas: 100
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 120
