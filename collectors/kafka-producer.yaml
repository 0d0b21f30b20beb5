# Applications that use Kafka's Java producer. Averages and maxima cover the client's own window, about a minute,
# and have no point when nothing was sent in it.
# Tested with the 4.3 client.
rules:
  - bean: kafka.producer:type=producer-metrics,client-id=*
    prefix: kafka.producer.
    metricAttribute: { messaging.client.id: param(client-id) }
    mapping:
      record-send-total:
        metric: record.sent
        type: counter
        unit: '{record}'
        desc: Records put into requests, retries included.
      record-error-total:
        metric: record.failed
        type: counter
        unit: '{record}'
        desc: Records whose send ended in an error.
      record-retry-total:
        metric: record.retried
        type: counter
        unit: '{record}'
        desc: Records sent again after an error.
      record-queue-time-avg:
        metric: record.queue.time.average
        sourceUnit: ms
        unit: s
        desc: The mean time that a batch waited in the buffer.
      batch-size-avg:
        metric: batch.size.average
        unit: By
        desc: The mean size of a batch.
      compression-rate-avg:
        metric: compression.ratio
        unit: '1'
        desc: The mean size of a batch after compression, over its size before.

      request-total:
        metric: request.count
        type: counter
        unit: '{request}'
        desc: Requests sent to brokers.
      requests-in-flight:
        metric: request.in_flight
        type: updowncounter
        unit: '{request}'
        desc: Requests not yet answered.
      request-latency-avg:
        metric: request.latency.average
        sourceUnit: ms
        unit: s
        desc: The mean time until a broker answered a produce request.
      request-latency-max:
        metric: request.latency.max
        sourceUnit: ms
        unit: s
        desc: The longest time until a broker answered a produce request.
      produce-throttle-time-max:
        metric: throttle.time.max
        sourceUnit: ms
        unit: s
        desc: The longest pause that a broker's quota imposed.

      buffer-total-bytes:
        metric: buffer.limit
        type: updowncounter
        unit: By
        desc: The size of the buffer for unsent records.
      buffer-available-bytes:
        metric: buffer.available
        type: updowncounter
        unit: By
        rollup: [min]
        desc: Free space in the buffer. At zero, send() blocks.
      buffer-exhausted-total:
        metric: buffer.exhausted
        type: counter
        unit: '{record}'
        desc: Records dropped because the buffer stayed full.
      bufferpool-wait-time-ns-total:
        metric: buffer.wait.time
        type: counter
        sourceUnit: ns
        unit: s
        desc: Time that the application's threads were blocked on a full buffer.

      connection-count:
        metric: connection.count
        type: updowncounter
        unit: '{connection}'
        desc: Open connections to brokers.
      failed-authentication-total:
        metric: connection.authentication.failed
        type: counter
        unit: '{connection}'
        desc: Connections that failed TLS or SASL authentication.

  - bean: kafka.producer:type=producer-topic-metrics,client-id=*,topic=*
    prefix: kafka.producer.topic.
    type: counter
    metricAttribute: { messaging.client.id: param(client-id), messaging.destination.name: param(topic) }
    mapping:
      record-send-total:
        metric: record.sent
        unit: '{record}'
        desc: The topic's records put into requests, retries included.
      record-error-total:
        metric: record.failed
        unit: '{record}'
        desc: The topic's records whose send ended in an error.
      byte-total:
        metric: io
        unit: By
        desc: Bytes of the topic's batches put into requests, after compression.
