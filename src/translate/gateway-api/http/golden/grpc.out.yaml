objects:
  routes/apisix_gr_default_app_1579b9a7c97c.http80-any:
    name: default_app_0
    uris: [/shop.v*]
    vars:
      - [server_port, ==, "20016"]
      - [uri, ~~, "(?s)^/(?:shop\\.v\\d\\..+)/[^/]+$"]
    priority: 0
    upstream_id: apisix_svc_default_web_80.0065470d52811974e396
    plugins:
      operator-forward: {}
    labels: {apisix-operator/group: apisix_gr_default_app_c492181de3b6}
  routes/apisix_gr_default_app_1a3af6e1e791.http80-any:
    name: default_app_0
    uris: [/shop.Cart/*]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80.0065470d52811974e396
    plugins:
      operator-forward: {}
    labels: {apisix-operator/group: apisix_gr_default_app_c492181de3b6}
  routes/apisix_gr_default_app_1f22e3e44932.http80-any:
    name: default_app_0
    uris: [/*]
    vars:
      - [server_port, ==, "20016"]
      - [http_version, ==, "2"]
      - [uri, ~~, "(?s)^/[^/]+/Check$"]
    priority: 0
    upstream_id: apisix_svc_default_web_80.0065470d52811974e396
    plugins:
      operator-forward: {}
    labels: {apisix-operator/group: apisix_gr_default_app_c492181de3b6}
  routes/apisix_gr_default_app_4d4065c443de.http80-any:
    name: default_app_1
    uris: [/*]
    vars:
      - [server_port, ==, "20016"]
    priority: -1000000
    plugins:
      fault-injection:
        abort: {http_status: 503}
  routes/apisix_gr_default_app_c492181de3b6.http80-any:
    name: default_app_0
    uris: [/shop.Cart/Add]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80.0065470d52811974e396
    plugins:
      operator-forward: {}
    labels: {apisix-operator/group: apisix_gr_default_app_c492181de3b6}
  upstreams/apisix_svc_default_web_80.0065470d52811974e396:
    type: roundrobin
    scheme: grpc
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems:
  GRPCRoute/default/app:
    - "BackendNotFound spec.rules[1].backendRefs[0].name: Service default/missing does not exist; create it or correct the name"
