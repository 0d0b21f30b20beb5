# A collector for the OpenTelemetry Operator that takes OTLP over mutual TLS and writes to Prometheus.
# The Operator gives it the Service otel-collector.observability.svc; its certificate needs that name.
apiVersion: opentelemetry.io/v1beta1
kind: OpenTelemetryCollector
metadata:
  name: otel
  namespace: observability
spec:
  mode: deployment
  volumes:
    - name: tls
      secret: { secretName: otel-collector-tls }
  volumeMounts:
    - { name: tls, mountPath: /tls, readOnly: true }
  config:
    receivers:
      otlp:
        protocols:
          grpc:
            endpoint: 0.0.0.0:4317
            tls:
              cert_file: /tls/tls.crt
              key_file: /tls/tls.key
              client_ca_file: /tls/ca.crt
    exporters:
      # Prometheus 3, started with --web.enable-otlp-receiver.
      otlphttp:
        endpoint: http://prometheus.observability.svc:9090/api/v1/otlp
    service:
      pipelines:
        metrics:
          receivers: [otlp]
          exporters: [otlphttp]
