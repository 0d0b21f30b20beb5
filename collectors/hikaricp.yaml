# HikariCP connection pools. A pool has beans only with registerMbeans=true.
# They are named "type=Pool (NAME)", or "type=Pool,name=NAME" with -Dhikaricp.jmx.register2.0=true.
# Tested with HikariCP 7.1.
rules:
  - bean: com.zaxxer.hikari:type=Pool (*)
    prefix: db.client.connection.
    type: updowncounter
    unit: '{connection}'
    metricAttribute: &poolInType
      db.client.connection.pool.name: extract(param(type), '\((.*)\)')
    mapping: &usage
      ActiveConnections:
        metric: count
        desc: &connections The pool's connections, by state.
        metricAttribute: { db.client.connection.state: const(used) }
      IdleConnections:
        metric: count
        desc: *connections
        metricAttribute: { db.client.connection.state: const(idle) }
      ThreadsAwaitingConnection:
        metric: pending_requests
        unit: '{request}'
        rollup: [max]
        desc: Threads waiting for a connection.

  - bean: com.zaxxer.hikari:type=PoolConfig (*)
    prefix: db.client.connection.
    type: updowncounter
    unit: '{connection}'
    metricAttribute: *poolInType
    mapping: &limits
      MaximumPoolSize:
        metric: max
        desc: The most connections that the pool may have.
      MinimumIdle:
        metric: idle.min
        desc: The number of idle connections that the pool tries to keep.

  - bean: com.zaxxer.hikari:type=Pool,name=*
    prefix: db.client.connection.
    type: updowncounter
    unit: '{connection}'
    metricAttribute: &poolInName
      db.client.connection.pool.name: param(name)
    mapping: *usage

  - bean: com.zaxxer.hikari:type=PoolConfig,name=*
    prefix: db.client.connection.
    type: updowncounter
    unit: '{connection}'
    metricAttribute: *poolInName
    mapping: *limits
