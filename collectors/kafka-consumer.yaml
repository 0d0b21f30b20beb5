# Applications that use Kafka's Java consumer. Averages and maxima cover the client's own window, about a minute,
# and have no point when nothing happened in it. Lag is as of the last poll: watch kafka.consumer.poll.age with it.
# Tested with the 4.3 client and the classic group protocol.
rules:
  # Summed over the assigned partitions of each topic.
  - bean: kafka.consumer:type=consumer-fetch-manager-metrics,client-id=*,topic=*,partition=*
    metricAttribute: &topic
      messaging.client.id: param(client-id)
      messaging.destination.name: param(topic)
    mapping:
      records-lag:
        metric: kafka.consumer.topic.lag
        type: updowncounter
        unit: '{record}'
        desc: Records between the consumer's positions and the ends of its partitions.

  - bean: kafka.consumer:type=consumer-fetch-manager-metrics,client-id=*,topic=*
    prefix: kafka.consumer.topic.
    type: counter
    metricAttribute: *topic
    mapping:
      records-consumed-total:
        metric: record.consumed
        unit: '{record}'
        desc: The topic's records given to the application, counted as each fetch is used up.
      bytes-consumed-total:
        metric: io
        unit: By
        desc: Bytes of those records.

  - bean: kafka.consumer:type=consumer-fetch-manager-metrics,client-id=*
    prefix: kafka.consumer.
    metricAttribute: &client { messaging.client.id: param(client-id) }
    mapping:
      records-lag-max:
        metric: lag.max
        unit: '{record}'
        desc: The greatest recent lag of any one partition.
      records-lead-min:
        metric: lead.min
        unit: '{record}'
        desc: The least recent distance from a partition's start. Near zero, retention is about to delete unread records.
      fetch-total:
        metric: fetch.count
        type: counter
        unit: '{request}'
        desc: Fetch requests answered.
      fetch-latency-avg:
        metric: fetch.latency.average
        sourceUnit: ms
        unit: s
        desc: The mean time of a fetch, its wait for data included.
      fetch-throttle-time-max:
        metric: throttle.time.max
        sourceUnit: ms
        unit: s
        desc: The longest pause that a broker's quota imposed.

  - bean: kafka.consumer:type=consumer-coordinator-metrics,client-id=*
    prefix: kafka.consumer.
    metricAttribute: *client
    mapping:
      assigned-partitions:
        metric: partition.assigned
        type: updowncounter
        unit: '{partition}'
        desc: Partitions assigned to the consumer.
      commit-total:
        metric: commit.count
        type: counter
        unit: '{commit}'
        desc: Offset commits answered.
      commit-latency-avg:
        metric: commit.latency.average
        sourceUnit: ms
        unit: s
        desc: The mean time of an offset commit.
      rebalance-total:
        metric: rebalance.count
        type: counter
        unit: '{rebalance}'
        desc: Rebalances completed.
      failed-rebalance-total:
        metric: rebalance.failed
        type: counter
        unit: '{rebalance}'
        desc: Attempts to rebalance that had to be repeated. Joining a group usually costs one.
      rebalance-latency-total:
        metric: rebalance.time
        type: counter
        sourceUnit: ms
        unit: s
        desc: Time spent in completed rebalances.
      last-heartbeat-seconds-ago:
        metric: heartbeat.age
        unit: s
        dropNegativeValues: true
        desc: Time since the last heartbeat to the group's coordinator.

  - bean: kafka.consumer:type=consumer-metrics,client-id=*
    prefix: kafka.consumer.
    metricAttribute: *client
    mapping:
      last-poll-seconds-ago:
        metric: poll.age
        unit: s
        dropNegativeValues: true
        desc: Time since the application last called poll(). Past max.poll.interval.ms, it leaves the group.
      time-between-poll-max:
        metric: poll.interval.max
        sourceUnit: ms
        unit: s
        desc: The longest recent time between two calls of poll().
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
