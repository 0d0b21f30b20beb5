# yaml-language-server: $schema=jvmtap.schema.json
# Several kinds of target, pushed over mutual TLS. Paths start at this file's folder.
labels:
  cluster: ${CLUSTER:-eu1}
concurrency: 20

defaults:
  schedule: 30s
  username: monitor
  password: ${file:secrets/jmx-password}

targets:
  - name: broker-1
    url: kafka1.example.com:9999
    serviceName: kafka
    tls: { ca: tls/ca.pem }
    queryConcurrency: 2
    labels: { rack: a }
    collectors: [jvm, gc, { use: kafka, schedule: 2m }]

  - name: shop-1
    url: https://shop1.example.com:8778/jolokia
    serviceName: shop
    schedule: '0/10 * * * * ?'
    collectors: [auto, ./orders.rules.yaml]

discovery:
  - dns: checkout.shop.svc.cluster.local:9999
    serviceName: checkout

outputs:
  otlp:
    endpoint: https://otel.example.com:4317
    tls: { ca: tls/ca.pem, cert: tls/client.pem, key: tls/client.key }

http:
  listen: 127.0.0.1:9639
