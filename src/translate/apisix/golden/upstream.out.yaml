objects:
  routes/apisix_ar_default_all_main:
    name: default_all_main
    uris: [/*]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      traffic-split:
        rules:
          - weighted_upstreams:
              - {weight: 100}
              - {upstream_id: apisix_svc_default_web_9000, weight: 100}
              - {upstream_id: apisix_au_default_outside, weight: 100}
              - {upstream_id: apisix_au_default_registry, weight: 100}
  upstreams/apisix_au_default_outside:
    type: roundrobin
    scheme: https
    nodes:
      - {host: api.example.com, port: 443, weight: 100}
      - {host: "[2001:db8::1]", port: 8443, weight: 0}
      - {host: partner.example.com, port: 443, weight: 5}
  upstreams/apisix_au_default_registry:
    type: roundrobin
    scheme: http
    discovery_type: nacos
    service_name: orders
    discovery_args: {group_name: eu}
  upstreams/apisix_svc_default_web_80:
    type: chash
    hash_on: header
    key: user-agent
    scheme: https
    retries: 3
    timeout: {connect: 0.25, send: 5, read: 60}
    checks:
      active:
        type: https
        timeout: 5
        concurrency: 2
        host: probe.example.com
        port: 8081
        http_path: /healthz
        https_verify_certificate: false
        req_headers: ["User-Agent: probe"]
        healthy:
          interval: 2
          http_statuses: [200, 206]
          successes: 3
        unhealthy:
          interval: 2
          http_statuses: [500]
          http_failures: 2
          timeouts: 4
      passive:
        type: http
        unhealthy:
          http_statuses: [502, 503]
          http_failures: 3
          timeouts: 5
    tls: {client_cert: <cert of gateway>, client_key: <key of gateway>}
    pass_host: rewrite
    upstream_host: internal.example.com
    keepalive_pool: {size: 10, idle_timeout: 60, requests: 50}
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
  upstreams/apisix_svc_default_web_9000:
    type: least_conn
    scheme: grpcs
    retries: 0
    timeout: {connect: 0.25, send: 5, read: 60}
    checks:
      active:
        type: tcp
        healthy: {interval: 1}
        unhealthy: {interval: 1}
    tls: {client_cert: <cert of gateway>, client_key: <key of gateway>}
    pass_host: node
    keepalive_pool: {size: 10, idle_timeout: 60, requests: 50}
    nodes:
      - {host: 10.1.0.1, port: 9000, weight: 100}
problems:
  ApisixUpstream/default/web:
    - "Warning spec.healthCheck.active.unhealthy.interval: is rounded up, as APISIX probes at whole seconds"
