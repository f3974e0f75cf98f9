apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: coordinator
spec:
  # One for each address under "coordinators" in kustomization.yaml.
  replicas: 3
  serviceName: coordinator
  # None is ready without a quorum, so none may wait for another to be.
  podManagementPolicy: Parallel
  minReadySeconds: 10
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: qanat
      app.kubernetes.io/component: coordinator
  template:
    metadata:
      labels: *labels
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7421"
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set QANAT_PORT and the like, after the Service.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector: {matchLabels: *labels}
      containers:
        - name: coordinator
          image: qanat
          command: [coordinator]
          args:
            # Below the volume's root, which may hold lost+found.
            - --data-dir=/data/qanat
            - --listen=:7420
            - --advertise=$(POD_NAME).coordinator.qanat.svc:7420
            - --retention=720h
            - --memory=4GiB # as the limit below
            - --tls-ca=/certs/ca.pem
            - --tls-cert=/certs/coordinator.pem
            - --tls-key=/certs/coordinator-key.pem
            - --tokens=/certs/tokens.txt
            - --metrics-listen=:7421
            - --log-format=json
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: QANAT_PEERS
              valueFrom:
                configMapKeyRef: {name: qanat, key: coordinators}
            # Three quarters of --memory, as child processes take the rest.
            - {name: GOMEMLIMIT, value: 3GiB}
          ports:
            - {name: grpc, containerPort: 7420}
            - {name: metrics, containerPort: 7421}
          # Liveness does not depend on a quorum, or its loss would restart them all.
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: certs, mountPath: /certs, readOnly: true}
      volumes:
        - name: certs
          secret: {secretName: coordinator-certs, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: coordinator
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: qanat
      app.kubernetes.io/component: coordinator
