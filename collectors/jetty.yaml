# Eclipse Jetty, with its jmx module. Request and connection figures also need its statistics module, which in
# code is a StatisticsHandler and ConnectionStatistics. Several servers or connectors in one JVM are added up.
# Tested with Jetty 11.0, 12.0 and 12.1.
rules:
  - bean: org.eclipse.jetty.util.thread:type=queuedthreadpool,*
    prefix: jetty.thread.
    type: updowncounter
    unit: '{thread}'
    mapping:
      busyThreads:
        metric: busy.count
        rollup: [max]
        desc: Threads at work, acceptors and selectors included.
      idleThreads:
        metric: idle.count
        desc: Threads waiting for a job.
      threads:
        metric: count
        desc: The pool's threads, busy or idle.
      maxThreads:
        metric: limit
        desc: The most threads that the pool may have.
      queueSize:
        metric: queue.size
        rollup: [max]
        desc: Jobs waiting for a thread.

  - bean: org.eclipse.jetty.server.handler:type=statisticshandler,*
    prefix: jetty.
    type: counter
    mapping:
      requests:
        metric: request.count
        unit: '{request}'
        desc: Requests received.
      requestsActive:
        metric: request.active
        type: updowncounter
        unit: '{request}'
        desc: Requests not yet finished.
      responses*xx:
        metric: response.count
        unit: '{response}'
        metricAttribute:
          jetty.response.status_class: extract(key(1), '\dxx')
        desc: Responses, by the class of their status.

  # Jetty 12 counts these times in nanoseconds. Earlier versions, which have no "failures", count milliseconds.
  - bean: org.eclipse.jetty.server.handler:type=statisticshandler,*
    when: { text(beanattr(failures)): '*' }
    prefix: jetty.
    type: counter
    mapping:
      requestTimeTotal:
        metric: request.duration.sum
        sourceUnit: ns
        unit: s
        desc: &sum Time spent on all finished requests.
      failures:
        metric: request.failed
        unit: '{request}'
        desc: Requests that ended in an exception or an aborted response.
      bytesRead:
        metric: network.io
        unit: By
        metricAttribute: { network.io.direction: const(receive) }
        desc: &io Bytes of request and response bodies.
      bytesWritten:
        metric: network.io
        unit: By
        metricAttribute: { network.io.direction: const(transmit) }
        desc: *io

  - bean: org.eclipse.jetty.server.handler:type=statisticshandler,*
    unless: { text(beanattr(failures)): '*' }
    prefix: jetty.
    type: counter
    mapping:
      requestTimeTotal:
        metric: request.duration.sum
        sourceUnit: ms
        unit: s
        desc: *sum
      responsesBytesTotal:
        metric: network.io
        unit: By
        metricAttribute: { network.io.direction: const(transmit) }
        desc: *io

  - bean: org.eclipse.jetty.io:type=connectionstatistics,*
    prefix: jetty.connection.
    unit: '{connection}'
    mapping:
      connections:
        metric: count
        type: updowncounter
        desc: Open connections.
      connectionsTotal:
        metric: opened
        type: counter
        desc: Connections accepted.

  - bean: org.eclipse.jetty.io:type=managedselector,*
    mapping:
      selectCount:
        metric: jetty.select.count
        type: counter
        unit: '{operation}'
        desc: Times that the selectors have polled their sockets.

  # Jetty 12.1 starts the context with the server's identity hash, which changes at each start.
  - beans:
      - org.eclipse.jetty.session:type=defaultsessioncache,*
      - org.eclipse.jetty.server.session:type=defaultsessioncache,*
    metricAttribute: &context
      jetty.context: extract(param(context), '[^/]*$')
    mapping:
      sessionsCurrent:
        metric: jetty.session.count
        type: updowncounter
        unit: '{session}'
        desc: HTTP sessions in memory.

  - beans:
      - org.eclipse.jetty.ee*:type=sessionhandler,*
      - org.eclipse.jetty.server.session:type=sessionhandler,*
    metricAttribute: *context
    mapping:
      sessionsCreated:
        metric: jetty.session.created.count
        type: counter
        unit: '{session}'
        desc: HTTP sessions begun.
