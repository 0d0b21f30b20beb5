# Apache ActiveMQ Classic. Advisory topics and temporary destinations are left out, as they come and go with clients.
# Tested with ActiveMQ 6.2.
rules:
  - bean: org.apache.activemq:type=Broker,brokerName=*
    prefix: activemq.
    type: updowncounter
    metricAttribute: &broker { activemq.broker.name: param(brokerName) }
    mapping:
      Slave:
        metric: broker.active
        type: gauge
        values: { 'false': 1, 'true': 0 }
        desc: 1 if the broker serves clients; 0 while it stands by for the store's lock.
      CurrentConnectionsCount:
        metric: connection.count
        unit: '{connection}'
        desc: Open client connections.
      TotalConnectionsCount:
        metric: connection.opened
        type: counter
        unit: '{connection}'
        desc: Client connections accepted.
      MemoryPercentUsage:
        metric: memory.utilization
        type: gauge
        sourceUnit: '%'
        unit: '1'
        rollup: [max]
        desc: The used share of the memory for messages. At 1, producers are held back.
      MemoryLimit:
        metric: memory.limit
        unit: By
        desc: The memory allowed for messages.
      StorePercentUsage:
        metric: store.utilization
        type: gauge
        sourceUnit: '%'
        unit: '1'
        desc: The used share of the store. At 1, persistent messages are held back.
      StoreLimit:
        metric: store.limit
        unit: By
        desc: The disk space allowed for persistent messages.
      TempPercentUsage:
        metric: temp.utilization
        type: gauge
        sourceUnit: '%'
        unit: '1'
        desc: The used share of the space for non-persistent messages that overflow memory.
      TempLimit:
        metric: temp.limit
        unit: By
        desc: The disk space allowed for non-persistent messages.

  - bean: org.apache.activemq:type=Broker,brokerName=*,service=PersistenceAdapter,instanceName=*
    metricAttribute: *broker
    mapping:
      Size:
        metric: activemq.store.usage
        type: updowncounter
        unit: By
        desc: The disk space that the store takes.

  - beans:
      - org.apache.activemq:type=Broker,brokerName=*,destinationType=Queue,destinationName=*
      - org.apache.activemq:type=Broker,brokerName=*,destinationType=Topic,destinationName=*
    excludeBeans: ['org.apache.activemq:destinationName=ActiveMQ.Advisory.*,*']
    prefix: activemq.
    type: updowncounter
    metricAttribute:
      activemq.broker.name: param(brokerName)
      activemq.destination.type: lowercase(param(destinationType))
      messaging.destination.name: param(destinationName)
    mapping:
      QueueSize:
        metric: message.queue.size
        unit: '{message}'
        desc: A queue's messages not yet acknowledged. A topic's backlog is in activemq.subscription.pending.
      InFlightCount:
        metric: message.in_flight
        unit: '{message}'
        desc: Messages dispatched to consumers and not yet acknowledged.
      EnqueueCount:
        metric: message.enqueued
        type: counter
        unit: '{message}'
        desc: Messages sent to the destination.
      DequeueCount:
        metric: message.dequeued
        type: counter
        unit: '{message}'
        desc: Messages taken off the destination, expired ones included.
      ExpiredCount:
        metric: message.expired
        type: counter
        unit: '{message}'
        desc: Messages whose time to live ran out.
      AverageEnqueueTime:
        metric: message.enqueue.average_duration
        type: gauge
        sourceUnit: ms
        unit: s
        desc: The mean time that a message has spent at the destination, since the broker started.
      ConsumerCount:
        metric: consumer.count
        unit: '{consumer}'
        desc: Consumers of the destination.
      ProducerCount:
        metric: producer.count
        unit: '{producer}'
        desc: Producers bound to the destination.
      BlockedSends:
        metric: producer.blocked.count
        type: counter
        unit: '{message}'
        desc: Sends that flow control held back.
      TotalBlockedTime:
        metric: producer.blocked.time
        type: counter
        sourceUnit: ms
        unit: s
        desc: Time for which flow control held sends back.
      MemoryUsageByteCount:
        metric: destination.memory.usage
        unit: By
        desc: Memory that the destination's messages take.
      MemoryLimit:
        metric: destination.memory.limit
        unit: By
        desc: The memory allowed for the destination's messages.

  # A topic's backlog is kept for each durable subscriber.
  - bean: org.apache.activemq:type=Broker,destinationType=Topic,endpoint=Consumer,consumerId=Durable(*),*
    prefix: activemq.subscription.
    metricAttribute:
      activemq.broker.name: param(brokerName)
      messaging.destination.name: param(destinationName)
      messaging.client.id: param(clientId)
      messaging.destination.subscription.name: beanattr(SubscriptionName)
    mapping:
      PendingQueueSize:
        metric: pending
        type: updowncounter
        unit: '{message}'
        desc: Messages kept for a durable subscriber and not yet dispatched.
      Active:
        metric: active
        desc: 1 while the durable subscriber is connected.
