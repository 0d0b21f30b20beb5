# Apache Cassandra. Series grow with the application's keyspaces, never with tables or peers.
# Tested with Cassandra 5.0.
rules:
  # Is the node up, and does it see the others?
  - bean: org.apache.cassandra.db:type=StorageService
    prefix: cassandra.node.
    mapping:
      OperationMode:
        metric: normal
        values: { NORMAL: 1, '*': 0 }
        desc: 1 while the node is a full member of the ring; 0 while it starts, joins, moves, leaves or drains.
      NativeTransportRunning:
        metric: accepting_clients
        desc: 1 while the port for CQL clients is open.
  - bean: org.apache.cassandra.net:type=FailureDetector
    unit: '{node}'
    mapping:
      UpEndpointCount:
        metric: cassandra.endpoint.count
        metricAttribute: { state: const(up) }
        desc: &endpoints The cluster's nodes, as this one sees them.
      DownEndpointCount:
        metric: cassandra.endpoint.count
        metricAttribute: { state: const(down) }
        desc: *endpoints

  # Requests that the node coordinates. The scopes left out repeat Read and Write for each consistency level.
  - bean: org.apache.cassandra.metrics:type=Client,name=connectedNativeClients
    mapping:
      Value:
        metric: cassandra.client.connection.count
        type: updowncounter
        unit: '{connection}'
        desc: Open connections of CQL clients.
  - bean: org.apache.cassandra.metrics:type=ClientRequest,scope=*,name=Latency
    when: &operations
      param(scope): [Read, RangeSlice, Write, CASRead, CASWrite]
    prefix: cassandra.client.request.
    metricAttribute: &operation { operation: param(scope) }
    mapping:
      Count:
        metric: count
        type: counter
        unit: '{request}'
        desc: Requests coordinated, failed ones included.
      50thPercentile:
        metric: latency.p50
        sourceUnit: us
        unit: s
        desc: The median time of recent requests.
      99thPercentile:
        metric: latency.p99
        sourceUnit: us
        unit: s
        desc: The 99th percentile of the time of recent requests.
  - bean: org.apache.cassandra.metrics:type=ClientRequest,scope=*,name=TotalLatency
    when: *operations
    metricAttribute: *operation
    mapping:
      Count:
        metric: cassandra.client.request.latency.sum
        type: counter
        sourceUnit: us
        unit: s
        desc: Time spent on all requests.
  - beans:
      - org.apache.cassandra.metrics:type=ClientRequest,scope=*,name=Unavailables
      - org.apache.cassandra.metrics:type=ClientRequest,scope=*,name=Timeouts
      - org.apache.cassandra.metrics:type=ClientRequest,scope=*,name=Failures
    when: *operations
    metricAttribute:
      operation: param(scope)
      status: extract(param(name), '(.*)s$')
    mapping:
      Count:
        metric: cassandra.client.request.error.count
        type: counter
        unit: '{error}'
        desc: Requests for which too few replicas were up, answered in time, or succeeded.

  # Saturation
  - bean: org.apache.cassandra.metrics:type=ThreadPools,path=*,scope=*,name=PendingTasks
    # Each repair has a numbered pool of its own.
    unless: &numbered { param(scope): '*#*' }
    metricAttribute: &pool { cassandra.thread_pool.name: param(scope) }
    mapping:
      Value:
        metric: cassandra.thread_pool.tasks.pending
        type: updowncounter
        unit: '{task}'
        desc: Tasks waiting for one of the pool's threads.
  - bean: org.apache.cassandra.metrics:type=ThreadPools,path=*,scope=*,name=TotalBlockedTasks
    unless: *numbered
    metricAttribute: *pool
    mapping:
      Count:
        metric: cassandra.thread_pool.tasks.blocked
        type: counter
        unit: '{task}'
        desc: Tasks that found the pool's queue full.
  # Since 4.0 each of these also has a second name that ends in _REQ.
  - bean: org.apache.cassandra.metrics:type=DroppedMessage,scope=*,name=Dropped
    when:
      param(scope): [MUTATION, COUNTER_MUTATION, READ, RANGE_SLICE, READ_REPAIR, HINT, BATCH_STORE]
    metricAttribute: { cassandra.message.type: lowercase(param(scope)) }
    mapping:
      Count:
        metric: cassandra.message.dropped
        type: counter
        unit: '{message}'
        desc: Messages dropped because their time ran out before the node got to them.

  # Storage
  - bean: org.apache.cassandra.metrics:type=Storage,name=Load
    mapping:
      Count:
        metric: cassandra.storage.load.count
        type: updowncounter
        unit: By
        desc: The size on disk of the node's live data.
  - bean: org.apache.cassandra.metrics:type=Storage,name=Exceptions
    mapping:
      Count:
        metric: cassandra.storage.exception.count
        type: counter
        unit: '{exception}'
        desc: Exceptions that nothing in the node caught.
  - bean: org.apache.cassandra.metrics:type=Storage,name=TotalHints
    mapping:
      Count:
        metric: cassandra.storage.total_hints.count
        type: counter
        unit: '{hint}'
        desc: Writes kept for replicas that could not be reached.
  - bean: org.apache.cassandra.metrics:type=Storage,name=TotalHintsInProgress
    mapping:
      Count:
        metric: cassandra.storage.total_hints.in_progress.count
        type: updowncounter
        unit: '{hint}'
        desc: Hints being handled now.
  - bean: org.apache.cassandra.metrics:type=CommitLog,name=TotalCommitLogSize
    mapping:
      Value:
        metric: cassandra.commit_log.size
        type: updowncounter
        unit: By
        desc: The size on disk of the commit log.
  - bean: org.apache.cassandra.metrics:type=Compaction,name=PendingTasks
    mapping:
      Value:
        metric: cassandra.compaction.tasks.pending
        unit: '{task}'
        desc: The compactions that the node reckons it is behind.
  - bean: org.apache.cassandra.metrics:type=Compaction,name=CompletedTasks
    mapping:
      Value:
        metric: cassandra.compaction.tasks.completed
        type: counter
        unit: '{task}'
        desc: Tasks that the compaction threads have finished, checks that found no work included.
  - bean: org.apache.cassandra.metrics:type=Compaction,name=BytesCompacted
    mapping:
      Count:
        metric: cassandra.compaction.io
        type: counter
        unit: By
        desc: Bytes that finished compactions went through.
  - bean: org.apache.cassandra.metrics:type=Table,name=LiveSSTableCount
    mapping:
      Value:
        metric: cassandra.sstable.count
        type: updowncounter
        unit: '{sstable}'
        desc: The live SSTables of all tables.
  - bean: org.apache.cassandra.metrics:type=Table,name=MaxPartitionSize
    mapping:
      Value:
        metric: cassandra.partition.size.max
        unit: By
        desc: The size of the largest partition in any SSTable, rounded up.

  # The application's keyspaces, as a replica
  - bean: org.apache.cassandra.metrics:type=Keyspace,keyspace=*,name=LiveDiskSpaceUsed
    unless: &system
      param(keyspace): [system, system_auth, system_distributed, system_schema, system_traces]
    metricAttribute: &keyspace { db.namespace: param(keyspace) }
    mapping:
      Value:
        metric: cassandra.keyspace.size
        type: updowncounter
        unit: By
        desc: The size on disk of the keyspace's live data.
  - beans:
      - org.apache.cassandra.metrics:type=Keyspace,keyspace=*,name=ReadLatency
      - org.apache.cassandra.metrics:type=Keyspace,keyspace=*,name=WriteLatency
    unless: *system
    prefix: cassandra.keyspace.request.
    metricAttribute:
      db.namespace: param(keyspace)
      operation: extract(param(name), '(.*)Latency')
    mapping:
      Count:
        metric: count
        type: counter
        unit: '{request}'
        desc: Reads and writes of single partitions on this replica.
      99thPercentile:
        metric: latency.p99
        sourceUnit: us
        unit: s
        desc: The 99th percentile of the time that recent ones took.
  - bean: org.apache.cassandra.metrics:type=Keyspace,keyspace=*,name=TombstoneScannedHistogram
    unless: *system
    metricAttribute: *keyspace
    mapping:
      99thPercentile:
        metric: cassandra.keyspace.read.tombstones.p99
        unit: '{tombstone}'
        desc: The 99th percentile of the tombstones that a recent read passed over.
