objects:
  routes/apisix_gw_shop-fef49f76ca31_404:
    name: default_shop_shop
    uris: [/*]
    hosts: [shop.example.com]
    vars:
      - [server_port, ==, "20016"]
    priority: -4294967296
    plugins:
      fault-injection:
        abort: {http_status: 404}
  routes/apisix_gw_wild-736aaa5658ea_404:
    name: default_edge_wild
    uris: [/*]
    hosts: ["*.example.com"]
    vars:
      - [server_port, ==, "20016"]
    priority: -4294967296
    plugins:
      fault-injection:
        abort: {http_status: 404}
  routes/apisix_hr_default_site_bb1eeabcf6c9.http80:
    name: default_site_0
    uris: [/site, /site/*]
    hosts: [example.org, blog.example.com]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    enable_websocket: true
    labels: {apisix-operator/upgrade: websocket}
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems:
  Gateway/default/edge:
    - "InvalidRouteKinds spec.listeners[2].allowedRoutes.kinds[0]: must be HTTPRoute or GRPCRoute, of the group gateway.networking.k8s.io, for HTTP"
  HTTPRoute/team/stranger:
    - "NotAllowedByListeners spec.parentRefs[0]: no chosen listener of Gateway default/edge takes routes from the namespace team; see its protocol and allowedRoutes"
  ListenerSet/default/shop:
    - "ProtocolConflict spec.listeners[1].port: is used for HTTP by the listener alone of Gateway default/edge; choose another port"
