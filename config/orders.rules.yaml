# yaml-language-server: $schema=rules.schema.json
rules:
  - bean: shop:type=Queue,name=*
    prefix: shop.queue.
    metricAttribute: { queue: param(name) }
    mapping:
      Depth: { metric: depth, unit: '{order}', rollup: [max, avg] }
      Handled: { metric: handled, unit: '{order}', type: counter }
      State: { metric: state, values: { RUNNING: 1, '*': 0 } }
