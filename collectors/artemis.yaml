# Apache Artemis (ActiveMQ Artemis). Temporary queues and addresses are left out, as they come and go with clients.
# Tested with Artemis 2.57.
rules:
  - bean: org.apache.activemq.artemis:broker=*
    prefix: artemis.
    metricAttribute: { artemis.broker.name: param(broker) }
    mapping:
      Active:
        metric: broker.active
        desc: 1 if the broker serves clients; 0 while it is a backup or is starting.
      ReplicaSync:
        metric: broker.replica_in_sync
        desc: 1 if primary and backup hold the same data. Always 0 without replication.
      ConnectionCount:
        metric: connection.count
        type: updowncounter
        unit: '{connection}'
        desc: Open client connections.
      TotalConnectionCount:
        metric: connection.opened
        type: counter
        unit: '{connection}'
        desc: Client connections accepted.
      AuthenticationFailureCount:
        metric: authentication.failed
        type: counter
        unit: '{attempt}'
        desc: Attempts to log in that were refused.
      AddressMemoryUsage:
        metric: memory.usage
        type: updowncounter
        unit: By
        rollup: [max]
        desc: Memory that the messages of all addresses take.
      GlobalMaxSize:
        metric: memory.limit
        type: updowncounter
        unit: By
        dropNegativeValues: true
        desc: The memory at which addresses start to page, block or drop.
      DiskStoreUsage:
        metric: disk.utilization
        unit: '1'
        desc: The used share of the store's disk.
      MaxDiskUsage:
        metric: disk.utilization_limit
        sourceUnit: '%'
        unit: '1'
        dropNegativeValues: true
        desc: The used share of the disk at which producers are blocked.

  - bean: org.apache.activemq.artemis:broker=*,component=addresses,address=*
    unless: { beanattr(Temporary): true }
    prefix: artemis.address.
    metricAttribute: { artemis.broker.name: param(broker), artemis.address.name: param(address) }
    mapping:
      AddressSize:
        metric: memory.usage
        type: updowncounter
        unit: By
        desc: Memory that the address's messages take.
      Paging:
        metric: paging
        desc: 1 while the address writes new messages to disk for want of memory.
      RoutedMessageCount:
        metric: message.routed
        type: counter
        unit: '{message}'
        desc: Messages that reached at least one queue.
      UnRoutedMessageCount:
        metric: message.unrouted
        type: counter
        unit: '{message}'
        desc: Messages that reached no queue.

  - bean: org.apache.activemq.artemis:broker=*,component=addresses,address=*,subcomponent=queues,routing-type=*,queue=*
    unless: { beanattr(Temporary): true }
    prefix: artemis.queue.
    type: counter
    unit: '{message}'
    metricAttribute:
      artemis.broker.name: param(broker)
      artemis.address.name: param(address)
      messaging.destination.name: param(queue)
    mapping:
      MessageCount:
        metric: message.count
        type: updowncounter
        desc: Messages not yet acknowledged, scheduled ones included.
      DeliveringCount:
        metric: message.in_flight
        type: updowncounter
        desc: Messages delivered to consumers and not yet acknowledged.
      MessagesAdded:
        metric: message.added
        desc: Messages put on the queue.
      MessagesAcknowledged:
        metric: message.acknowledged
        desc: Messages that consumers have acknowledged.
      MessagesExpired:
        metric: message.expired
        desc: Messages whose time to live ran out.
      MessagesKilled:
        metric: message.killed
        desc: Messages given up after too many deliveries.
      FirstMessageAge:
        metric: message.oldest_age
        type: gauge
        sourceUnit: ms
        unit: s
        desc: The age of the next message to be delivered, if one is waiting.
      PersistentSize:
        metric: size
        type: updowncounter
        unit: By
        desc: The size that the queue's messages take when stored.
      ConsumerCount:
        metric: consumer.count
        type: updowncounter
        unit: '{consumer}'
        desc: Consumers of the queue.
      Paused:
        metric: paused
        type: gauge
        unit: ''
        desc: 1 while an operator has stopped delivery.
