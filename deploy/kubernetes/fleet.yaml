# Replicas that find JVMs through DNS and divide them. See docs/deployment.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: jvmtap
data:
  jvmtap.yaml: |
    shard:
      index: ${POD_NAME}
      count: 3 # the StatefulSet's replicas
    labels:
      k8s.namespace.name: ${POD_NAMESPACE}
    defaults:
      collectors: [auto]
    discovery:
      - dns: orders-jmx:9999
        serviceName: orders
        username: monitor
        password: ${file:/run/secrets/jmx/password}
        # Pods are reached by address, so they share a certificate for this name.
        tls: { ca: /run/secrets/jmx/ca.crt, serverName: orders-jmx }
    outputs:
      otlp:
        endpoint: https://otel-collector.observability.svc:4317
        tls:
          ca: /run/secrets/otlp/ca.crt
          cert: /run/secrets/otlp/tls.crt
          key: /run/secrets/otlp/tls.key
        maxQueueSize: 1GiB # below the volume's size
    http:
      listen: ':9639'
---
# One such Service, and one discovery entry, for each application.
apiVersion: v1
kind: Service
metadata:
  name: orders-jmx
spec:
  clusterIP: None
  # A JVM that fails its own probes is the one that you most want to see.
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: orders }
  ports:
    - { name: jmx, port: 9999 }
---
apiVersion: v1
kind: Service
metadata:
  name: jvmtap
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: jvmtap }
  ports:
    - { name: http, port: 9639 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: jvmtap
spec:
  serviceName: jvmtap
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: jvmtap }
  template:
    metadata:
      labels: { app.kubernetes.io/name: jvmtap }
    spec:
      automountServiceAccountToken: false
      # These would define JVMTAP_* variables, after the Service's name.
      enableServiceLinks: false
      securityContext:
        fsGroup: 10001
      containers:
        - name: jvmtap
          image: jvmtap:0.1.0 # where you pushed it
          env:
            - name: POD_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - name: POD_NAMESPACE
              valueFrom: { fieldRef: { fieldPath: metadata.namespace } }
          ports:
            - { name: http, containerPort: 9639 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            initialDelaySeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
          volumeMounts:
            - { name: queue, mountPath: /var/lib/jvmtap }
            - { name: config, mountPath: /etc/jvmtap, readOnly: true }
            - { name: jmx, mountPath: /run/secrets/jmx, readOnly: true }
            - { name: otlp, mountPath: /run/secrets/otlp, readOnly: true }
      volumes:
        - name: config
          configMap: { name: jvmtap }
        - name: jmx
          secret: { secretName: jvmtap-jmx, defaultMode: 288 } # 0440
        - name: otlp
          secret: { secretName: jvmtap-otlp, defaultMode: 288 }
  volumeClaimTemplates:
    - metadata:
        name: queue
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 2Gi }
