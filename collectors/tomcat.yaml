# Apache Tomcat. Its beans are in the domain Catalina when it runs standalone, and Tomcat when embedded.
# Spring Boot registers them only with server.tomcat.mbeanregistry.enabled=true.
# Tested with Tomcat 11.0.
rules:
  # Connectors
  - beans: ['Catalina:type=GlobalRequestProcessor,name=*', 'Tomcat:type=GlobalRequestProcessor,name=*']
    prefix: tomcat.
    type: counter
    metricAttribute: { tomcat.request.processor.name: param(name) }
    mapping:
      requestCount:
        metric: request.count
        unit: '{request}'
        desc: Requests that the connector has finished.
      errorCount:
        metric: error.count
        unit: '{error}'
        desc: Requests answered with a status of 400 or above.
      processingTime:
        metric: request.duration.sum
        sourceUnit: ms
        unit: s
        desc: Time spent on all finished requests.
      maxTime:
        metric: request.duration.max
        type: gauge
        sourceUnit: ms
        unit: s
        desc: The longest request since the connector started.
      bytesReceived:
        metric: network.io
        unit: By
        desc: &io Bytes of request and response bodies.
        metricAttribute: { network.io.direction: const(receive) }
      bytesSent:
        metric: network.io
        unit: By
        desc: *io
        metricAttribute: { network.io.direction: const(transmit) }

  - beans: ['Catalina:type=ThreadPool,name=*', 'Tomcat:type=ThreadPool,name=*']
    prefix: tomcat.
    type: updowncounter
    # With virtual threads or a shared executor, what does not apply is -1.
    dropNegativeValues: true
    metricAttribute: { tomcat.thread.pool.name: param(name) }
    mapping:
      currentThreadsBusy:
        metric: thread.busy.count
        unit: '{thread}'
        rollup: [max]
        desc: Threads at work on a request.
      currentThreadCount:
        metric: thread.count
        unit: '{thread}'
        desc: Request threads, busy or idle.
      maxThreads:
        metric: thread.limit
        unit: '{thread}'
        desc: The most request threads that the connector may have.
      connectionCount:
        metric: connection.count
        unit: '{connection}'
        desc: Open connections, and the slot that the acceptor holds for the next one.
      maxConnections:
        metric: connection.limit
        unit: '{connection}'
        desc: The number of connections at which the connector stops accepting.

  # Executors that connectors share
  - beans: ['Catalina:type=Executor,name=*', 'Tomcat:type=Executor,name=*']
    prefix: tomcat.executor.
    type: updowncounter
    unit: '{thread}'
    metricAttribute: { tomcat.executor.name: param(name) }
    mapping:
      activeCount:
        metric: thread.busy.count
        desc: Threads at work on a task.
      poolSize:
        metric: thread.count
        desc: The executor's threads, busy or idle.
      maxThreads:
        metric: thread.limit
        desc: The most threads that the executor may have.
      queueSize:
        metric: queue.size
        unit: '{task}'
        rollup: [max]
        desc: Tasks waiting for a thread.

  # Applications
  - beans: ['Catalina:j2eeType=WebModule,*', 'Tomcat:j2eeType=WebModule,*']
    prefix: tomcat.context.
    metricAttribute:
      tomcat.host: extract(param(name), '^//([^/]+)')
      tomcat.context: extract(param(name), '^//[^/]+(/.*)')
    mapping:
      stateName:
        metric: started
        values: { STARTED: 1, '*': 0 }
        desc: 1 while the application runs; 0 if it is stopped, starting or failed.
      requestCount:
        metric: request.count
        type: counter
        unit: '{request}'
        desc: Requests passed to the application's servlets.
      processingTime:
        metric: request.duration.sum
        type: counter
        sourceUnit: ms
        unit: s
        desc: Time spent in the application's filters and servlets.

  - beans: ['Catalina:type=Manager,host=*,context=*', 'Tomcat:type=Manager,host=*,context=*']
    prefix: tomcat.session.
    type: counter
    unit: '{session}'
    metricAttribute: { tomcat.host: param(host), tomcat.context: param(context) }
    mapping:
      activeSessions:
        metric: active.count
        type: updowncounter
        desc: Live HTTP sessions.
      maxActiveSessions:
        metric: active.limit
        type: updowncounter
        dropNegativeValues: true
        desc: The most sessions that may be live, if there is a limit.
      sessionCounter:
        metric: created.count
        desc: Sessions begun.
      expiredSessions:
        metric: expired.count
        desc: Sessions that timed out or were invalidated.
      rejectedSessions:
        metric: rejected.count
        desc: Sessions refused because of the limit.

  # JNDI data sources, of DBCP or of Tomcat's own JDBC pool
  - beans:
      - Catalina:type=DataSource,class=*,name=*
      - Catalina:type=DataSource,host=*,context=*,class=*,name=*
      - Tomcat:type=DataSource,class=*,name=*
      - Tomcat:type=DataSource,host=*,context=*,class=*,name=*
    prefix: db.client.connection.
    type: updowncounter
    unit: '{connection}'
    dropNegativeValues: true
    metricAttribute: &pool
      db.client.connection.pool.name: param(name)
      tomcat.host: param(host)
      tomcat.context: param(context)
    mapping:
      numActive:
        metric: count
        desc: &connections The pool's connections, by state.
        metricAttribute: { db.client.connection.state: const(used) }
      numIdle:
        metric: count
        desc: *connections
        metricAttribute: { db.client.connection.state: const(idle) }
      minIdle:
        metric: idle.min
        desc: The number of idle connections that the pool tries to keep.
      # Each kind of pool has one of these two.
      maxTotal: &limit
        metric: max
        desc: The most connections that the pool may have.
      maxActive: *limit
      waitCount: &waiting
        metric: pending_requests
        unit: '{request}'
        rollup: [max]
        desc: Threads waiting for a connection.

  # DBCP counts its waiting threads on a bean of their own, which appears with the first connection.
  - beans:
      - Catalina:type=DataSource,connectionpool=connections,*
      - Tomcat:type=DataSource,connectionpool=connections,*
    excludeBeans: ['*:connection=*,*']
    prefix: db.client.connection.
    type: updowncounter
    metricAttribute: *pool
    mapping:
      NumWaiters: *waiting
