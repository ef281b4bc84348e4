objects:
  routes/apisix_hr_default_web_067fd1fe0ba2.http80-any:
    name: default_web_all
    uris: [/*]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    enable_websocket: true
    labels: {apisix-operator/upgrade: websocket}
  routes/apisix_hr_default_web_112d5030f096.http80-any:
    name: default_web_staff
    uris: [/staff, /staff/*]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 500}
  routes/apisix_hr_default_web_5197bd742e29.http80-any:
    name: default_web_beta
    uris: [/*]
    vars:
      - [server_port, ==, "20016"]
      - [arg_version, ">", 2]
      - - OR
        - [cookie_beta, ==, "1"]
        - - remote_addr
          - "!"
          - ipmatch
          - [10.0.0.0/8]
    priority: 10
    upstream_id: apisix_svc_default_web_80
    enable_websocket: true
    labels: {apisix-operator/upgrade: websocket}
  stream_routes/apisix-operator_apisix_TCPRoute_default_a_9001_any:
    server_port: 20341
    upstream_id: apisix_svc_default_web_80.35fa24260df66e831856
    plugins:
      limit-conn: {conn: 1, burst: 0, default_conn_delay: 0.1, key: remote_addr}
      ip-restriction:
        whitelist: [10.0.0.0/8]
  stream_routes/apisix-operator_apisix_TCPRoute_default_b_9002_any: {server_port: 20342}
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
  upstreams/apisix_svc_default_web_80.35fa24260df66e831856:
    type: roundrobin
    scheme: tcp
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems:
  HTTPRoute/default/web:
    - "ReferenceNotFound spec.rules[2]: HTTPRoutePolicy default/staff cannot be used: spec.vars[0][1]: must be one of == ~= has > >= < <= ~~ ~* in ipmatch"
  HTTPRoutePolicy/default/beta-2:
    - "Conflict spec.targetRefs[0]: has its priority from the older HTTPRoutePolicy beta-1, so only the vars of this one hold; remove one priority"
  HTTPRoutePolicy/default/staff: ["InvalidSpec spec.vars[0][1]: must be one of == ~= has > >= < <= ~~ ~* in ipmatch"]
  L4RoutePolicy/default/a-2:
    - "Conflict spec.targetRefs[0]: has limit-conn from the older L4RoutePolicy a-1; remove it from one of them"
  L4RoutePolicy/default/b: ["InvalidSpec spec.plugins[0].config: must be a map of settings, not text or a list"]
  TCPRoute/default/b:
    - "ReferenceNotFound spec.rules[0]: L4RoutePolicy default/b cannot be used: spec.plugins[0].config: must be a map of settings, not text or a list"
