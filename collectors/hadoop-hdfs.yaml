# Hadoop HDFS NameNodes, DataNodes and JournalNodes, over JMX or their /jmx page.
# Hadoop renews these values once in each metrics period, by default 10 s.
# Tested with Hadoop 3.5.
rules:
  # NameNode
  - bean: Hadoop:service=NameNode,name=FSNamesystem
    prefix: hadoop.
    type: updowncounter
    metricAttribute: &node { hadoop.node.name: beanattr(tag\.Hostname) }
    mapping:
      tag\.HAState:
        metric: namenode.active
        type: gauge
        values: { active: 1, '*': 0 }
        desc: 1 on the active NameNode. The sum over a nameservice should be 1.
      TransactionsSinceLastCheckpoint:
        metric: namenode.checkpoint.lag
        unit: '{transaction}'
        desc: Edits since the last checkpoint, all of which a restart must replay.
      LastCheckpointTime:
        metric: namenode.checkpoint.time
        type: gauge
        sourceUnit: ms
        unit: s
        desc: When the last checkpoint was made, in Unix time.
      LockQueueLength:
        metric: namenode.lock.queue.size
        unit: '{thread}'
        desc: Threads waiting for the namespace's lock.

      NumLiveDataNodes:
        metric: datanode.live
        unit: '{node}'
        desc: DataNodes that send heartbeats.
      StaleDataNodes:
        metric: datanode.stale
        unit: '{node}'
        desc: DataNodes whose heartbeat is late.
      NumDeadDataNodes:
        metric: datanode.dead
        unit: '{node}'
        desc: DataNodes silent for so long that they are given up.
      NumDecommissioningDataNodes:
        metric: datanode.decommissioning
        unit: '{node}'
        desc: DataNodes whose blocks are being moved away.
      VolumeFailuresTotal:
        metric: dfs.volume.failure.count
        unit: '{failure}'
        desc: Volumes that are now failed on live DataNodes.
      TotalLoad:
        metric: dfs.connection.count
        unit: '{connection}'
        desc: Data transfers under way on all DataNodes.

      MissingBlocks:
        metric: dfs.block.missing
        unit: '{block}'
        desc: Blocks with no good replica, which cannot be read.
      CorruptBlocks:
        metric: dfs.block.corrupt
        unit: '{block}'
        desc: Blocks with at least one corrupt replica.
      LowRedundancyBlocks:
        metric: dfs.block.under_replicated
        unit: '{block}'
        desc: Blocks with fewer replicas than their file asks for.
      PendingDeletionBlocks:
        metric: dfs.block.pending_deletion
        unit: '{block}'
        desc: Replicas that DataNodes have yet to be told to delete.
      BlocksTotal:
        metric: dfs.block.count
        unit: '{block}'
        desc: Blocks in the file system.
      FilesTotal:
        metric: dfs.file.count
        unit: '{file}'
        desc: Files and directories in the file system.

      CapacityTotal:
        metric: dfs.capacity.limit
        unit: By
        desc: The raw size of all DataNodes' volumes.
      CapacityUsed:
        metric: dfs.capacity.used
        unit: By
        desc: The space that blocks take, all replicas counted.
      CapacityRemaining:
        metric: dfs.capacity.remaining
        unit: By
        desc: The space left for blocks, after what other files take.

  - bean: Hadoop:service=NameNode,name=FSNamesystemState
    mapping:
      FSState:
        metric: hadoop.namenode.safe_mode
        values: { safeMode: 1, '*': 0 }
        desc: 1 while the NameNode refuses all changes.

  - bean: Hadoop:service=NameNode,name=NameNodeActivity
    prefix: hadoop.namenode.
    metricAttribute: *node
    mapping:
      TransactionsNumOps:
        metric: transaction.count
        type: counter
        unit: '{transaction}'
        desc: Edits written to the journal.
      SyncsAvgTime:
        metric: journal.sync.duration.average
        sourceUnit: ms
        unit: s
        desc: The mean time of a journal sync, in the last period.

  # DataNode. A second bean, FSDatasetState-UUID, repeats these values.
  - bean: Hadoop:service=DataNode,name=FSDatasetState
    prefix: hadoop.datanode.
    type: updowncounter
    unit: By
    metricAttribute: *node
    mapping:
      Capacity:
        metric: capacity.limit
        desc: The raw size of the DataNode's volumes.
      DfsUsed:
        metric: capacity.used
        desc: The space that its blocks take.
      Remaining:
        metric: capacity.remaining
        desc: The space left for blocks.
      NumFailedVolumes:
        metric: volume.failed
        unit: '{volume}'
        desc: Volumes that the DataNode has stopped using.

  - bean: Hadoop:service=DataNode,name=DataNodeActivity-*
    prefix: hadoop.datanode.
    type: counter
    metricAttribute: *node
    mapping:
      BytesRead:
        metric: io
        unit: By
        metricAttribute: &read { disk.io.direction: const(read) }
        desc: &bytes Bytes of blocks read, checksums included, and written.
      BytesWritten:
        metric: io
        unit: By
        metricAttribute: &write { disk.io.direction: const(write) }
        desc: *bytes
      BlocksRead:
        metric: block.operation.count
        unit: '{operation}'
        metricAttribute: *read
        desc: &blocks Reads and writes of a block.
      BlocksWritten:
        metric: block.operation.count
        unit: '{operation}'
        metricAttribute: *write
        desc: *blocks
      BlockVerificationFailures:
        metric: block.verification.failed
        unit: '{block}'
        desc: Blocks that a scan found to be corrupt.
      DatanodeNetworkErrors:
        metric: network.error.count
        unit: '{error}'
        desc: Data transfers that failed on the network.
      DataNodeActiveXceiversCount:
        metric: transfer.active
        type: updowncounter
        unit: '{transfer}'
        desc: Data transfers under way, which dfs.datanode.max.transfer.threads limits.

  # JournalNode
  - bean: Hadoop:service=JournalNode,name=Journal-*
    prefix: hadoop.journalnode.
    unit: '{transaction}'
    metricAttribute:
      hadoop.node.name: beanattr(tag\.Hostname)
      hadoop.journal.name: extract(param(name), '^Journal-(.*)')
    mapping:
      TxnsWritten:
        metric: transaction.count
        type: counter
        desc: Edits written.
      CurrentLagTxns:
        metric: lag
        desc: Committed edits that this JournalNode lacks.

  # The RPC servers of all three
  - beans:
      - Hadoop:service=NameNode,name=RpcActivityForPort*
      - Hadoop:service=DataNode,name=RpcActivityForPort*
      - Hadoop:service=JournalNode,name=RpcActivityForPort*
    prefix: hadoop.rpc.
    metricAttribute:
      hadoop.node.name: beanattr(tag\.Hostname)
      hadoop.rpc.port: extract(param(name), '\d+$')
    mapping:
      RpcProcessingTimeNumOps:
        metric: call.count
        type: counter
        unit: '{call}'
        desc: Calls handled.
      CallQueueLength:
        metric: queue.size
        type: updowncounter
        unit: '{call}'
        desc: Calls waiting for a handler.
      RpcQueueTimeAvgTime:
        metric: queue.duration.average
        sourceUnit: ms
        unit: s
        desc: The mean wait for a handler, in the last period.
      RpcProcessingTimeAvgTime:
        metric: call.duration.average
        sourceUnit: ms
        unit: s
        desc: The mean time in a handler, in the last period.
      NumOpenConnections:
        metric: connection.count
        type: updowncounter
        unit: '{connection}'
        desc: Open connections.
      RpcAuthenticationFailures:
        metric: authentication.failed
        type: counter
        unit: '{attempt}'
        desc: Attempts to authenticate that were refused.
