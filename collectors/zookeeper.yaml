# Apache ZooKeeper, standalone or in an ensemble. During an election a member gives only the zookeeper.quorum
# metrics, and afterwards its totals start anew.
# Tested with ZooKeeper 3.9.
rules:
  # Of the replica beans, only the member's own has a State.
  - bean: org.apache.ZooKeeperService:name0=ReplicatedServer_id*,name1=replica.*
    when: { beanattr(State): '*' }
    mapping:
      State:
        metric: zookeeper.quorum.role
        type: state
        desc: The member's part in the ensemble. One that is looking serves no client.
        metricAttribute:
          server.state: { leader: leading, follower: following, observer: observing, looking: '*' }

  - bean: org.apache.ZooKeeperService:name0=ReplicatedServer_id*
    mapping:
      QuorumSize:
        metric: zookeeper.quorum.member.count
        unit: '{server}'
        desc: The servers that the ensemble is configured with.

  - beans:
      - org.apache.ZooKeeperService:name0=StandaloneServer_port*
      - org.apache.ZooKeeperService:name0=ReplicatedServer_id*,name1=replica.*,name2=*
    excludeBeans: ['org.apache.ZooKeeperService:name2=LeaderElection,*']
    prefix: zookeeper.
    mapping:
      ElectionTimeTaken:
        metric: election.duration
        sourceUnit: ms
        unit: s
        dropNegativeValues: true
        desc: How long the last election took.
      NumAliveConnections:
        metric: connection.active
        type: updowncounter
        unit: '{connection}'
        desc: Open client connections.
      AuthFailedCount:
        metric: authentication.failed
        type: counter
        unit: '{attempt}'
        desc: Attempts to authenticate that were refused.
      OutstandingRequests:
        metric: request.active
        type: updowncounter
        unit: '{request}'
        rollup: [max]
        desc: Requests received and not yet answered.
      AvgRequestLatency:
        metric: request.duration.average
        sourceUnit: ms
        unit: s
        desc: The mean time of a request, since the server began to serve.
      MaxRequestLatency:
        metric: request.duration.max
        sourceUnit: ms
        unit: s
        desc: The longest request since the server began to serve.
      PacketsReceived:
        metric: packet.count
        type: counter
        unit: '{packet}'
        metricAttribute: { direction: const(received) }
        desc: &packets Packets exchanged with clients.
      PacketsSent:
        metric: packet.count
        type: counter
        unit: '{packet}'
        metricAttribute: { direction: const(sent) }
        desc: *packets
      FsyncThresholdExceedCount:
        metric: fsync.exceeded_threshold.count
        type: counter
        unit: '{event}'
        desc: Syncs of the transaction log that took longer than fsync.warningthresholdms.
      DataDirSize:
        metric: snapshot.size
        type: updowncounter
        unit: By
        desc: The size of the files in dataDir.
      LogDirSize:
        metric: transaction_log.size
        type: updowncounter
        unit: By
        desc: The size of the files in dataLogDir, which by default is dataDir.

  - beans:
      - org.apache.ZooKeeperService:name0=StandaloneServer_port*,name1=InMemoryDataTree
      - org.apache.ZooKeeperService:name0=ReplicatedServer_id*,name1=replica.*,name2=*,name3=InMemoryDataTree
    prefix: zookeeper.
    type: updowncounter
    mapping:
      NodeCount:
        metric: znode.count
        unit: '{znode}'
        desc: Nodes in the data tree.
      WatchCount:
        metric: watch.count
        unit: '{watch}'
        desc: Watches that this server's clients have set.
