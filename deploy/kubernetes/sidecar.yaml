# jvmtap beside an application, configured by its environment alone. See docs/deployment.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: shop
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: shop }
  template:
    metadata:
      labels: { app.kubernetes.io/name: shop }
    spec:
      securityContext:
        fsGroup: 10001
      containers:
        - name: shop
          image: shop:1.0.0 # your application
          env:
            # On loopback, so only this pod reaches it.
            - name: JDK_JAVA_OPTIONS
              value: >-
                -Dcom.sun.management.jmxremote.host=127.0.0.1
                -Dcom.sun.management.jmxremote.port=9999
                -Dcom.sun.management.jmxremote.rmi.port=9999
                -Dcom.sun.management.jmxremote.authenticate=false
                -Dcom.sun.management.jmxremote.ssl=false
                -Djava.rmi.server.hostname=127.0.0.1
                -XX:NativeMemoryTracking=summary
        - name: jvmtap
          image: jvmtap:0.1.0 # where you pushed it
          args: [run, '127.0.0.1:9999']
          env:
            - name: POD_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - name: POD_NAMESPACE
              valueFrom: { fieldRef: { fieldPath: metadata.namespace } }
            - name: NODE_NAME
              valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
            - name: OTEL_SERVICE_NAME
              valueFrom: { fieldRef: { fieldPath: "metadata.labels['app.kubernetes.io/name']" } }
            # Without an instance id, every pod would report as 127.0.0.1:9999.
            - name: OTEL_RESOURCE_ATTRIBUTES
              value: service.instance.id=$(POD_NAMESPACE).$(POD_NAME),k8s.pod.name=$(POD_NAME),k8s.namespace.name=$(POD_NAMESPACE),k8s.node.name=$(NODE_NAME)
            # The Operator's Service for collector.yaml.
            - name: OTEL_EXPORTER_OTLP_ENDPOINT
              value: https://otel-collector.observability.svc:4317
            - name: OTEL_EXPORTER_OTLP_CERTIFICATE
              value: /run/secrets/otlp/ca.crt
            - name: OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE
              value: /run/secrets/otlp/tls.crt
            - name: OTEL_EXPORTER_OTLP_CLIENT_KEY
              value: /run/secrets/otlp/tls.key
            - name: JVMTAP_HTTP_LISTEN
              value: ':9639'
          ports:
            - { name: jvmtap, containerPort: 9639 }
          # Neither depends on the JVM or the collector, so their outages leave the pod in service.
          livenessProbe:
            httpGet: { path: /healthz, port: jvmtap }
            initialDelaySeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: jvmtap }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 20m, memory: 160Mi }
            limits: { memory: 384Mi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
          volumeMounts:
            - { name: jvmtap-queue, mountPath: /var/lib/jvmtap }
            - { name: jvmtap-otlp, mountPath: /run/secrets/otlp, readOnly: true }
      volumes:
        # Outlives the container, but not the pod.
        - name: jvmtap-queue
          emptyDir: {}
        - name: jvmtap-otlp
          secret: { secretName: jvmtap-otlp, defaultMode: 288 } # 0440
