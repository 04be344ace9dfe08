# A best-effort sensor serves reliable readers that join late, with its last ten values of the past minute.
routes:
  - name: sensors
    topics: ["sensor/*"]
    from: 0
    to: {domain: 1, qos: {reliability: reliable, durability: transient_local, depth: 10, lifespan: 1min}}
