objects:
  routes/apisix_gr_default_web_4d4065c443de.http80:
    name: default_web_0
    uris: [/*]
    hosts: [grpc.test]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_81.0065470d52811974e396
    plugins:
      operator-forward: {}
  routes/apisix_hr_default_web_067fd1fe0ba2.http80-any:
    name: default_web_0
    uris: [/*]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    enable_websocket: true
    labels: {apisix-operator/upgrade: websocket}
  stream_routes/apisix-operator_apisix_TCPRoute_default_db_5432_any: {server_port: 20356, upstream_id: apisix_svc_default_web_82.35fa24260df66e831856}
  upstreams/apisix_svc_default_web_80:
    type: chash
    hash_on: header
    key: X-User
    scheme: http
    retries: 2
    timeout: {connect: 5, send: 10, read: 0.5}
    checks:
      active:
        type: http
        timeout: 2
        http_path: /up
        req_headers: ["X-Probe: 1"]
        healthy: {interval: 1}
        unhealthy: {interval: 2, timeouts: 3}
      passive:
        type: http
        unhealthy: {http_failures: 3}
    pass_host: rewrite
    upstream_host: web.test
    nodes:
      - {host: 10.1.0.1, port: 80, weight: 100}
  upstreams/apisix_svc_default_web_81.0065470d52811974e396:
    type: roundrobin
    scheme: grpcs
    nodes:
      - {host: 10.1.0.1, port: 81, weight: 100}
  upstreams/apisix_svc_default_web_82.35fa24260df66e831856:
    type: roundrobin
    scheme: tls
    nodes:
      - {host: 10.1.0.1, port: 82, weight: 100}
problems:
  BackendTrafficPolicy/default/later:
    - "Conflict spec.targetRefs[0]: is taken by the older BackendTrafficPolicy whole; remove one of them"
    - "TargetNotFound spec.targetRefs[1].sectionName: Service default/web has no part of this name; correct or remove it"
