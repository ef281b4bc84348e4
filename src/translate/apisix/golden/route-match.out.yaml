objects:
  routes/apisix_ar_default_shop_operators:
    name: default_shop_operators
    uris: [/operators]
    vars:
      - [arg_a, ~=, x]
      - [arg_a, ">", "1"]
      - [arg_a, ">=", "2"]
      - [arg_a, <, "9.5"]
      - [arg_a, <=, "8"]
      - [arg_a, ~~, ^\d+$]
      - [arg_a, "!", ~~, ^0]
      - [arg_a, ~*, b]
      - [arg_a, "!", ~*, c]
      - - arg_a
        - in
        - ["3", "4"]
      - - arg_a
        - "!"
        - in
        - ["5"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    labels: {team: checkout}
  routes/apisix_ar_default_shop_plain:
    name: default_shop_plain
    uris: [/cart, /cart/*]
    hosts: [shop.example.com, "*.example.com"]
    methods: [GET, POST]
    remote_addrs: [10.0.0.0/8, 192.0.2.1, 2001:db8::/32]
    filter_func: function(vars) return true end
    priority: 7
    upstream_id: apisix_svc_default_web_80
    timeout: {connect: 0.5, send: 60, read: 90}
    enable_websocket: true
    labels: {team: checkout}
  routes/apisix_ar_default_shop_scopes:
    name: default_shop_scopes
    uris: [/scopes]
    vars:
      - [http_x_api_version, ==, "2"]
      - [arg_userId, ==, ""]
      - [cookie_Beta, ==, yes]
      - [uri, ==, /scopes]
      - [server_port, ==, "9080"]
      - [post_arg.model.name, ==, small]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    labels: {team: checkout}
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems: {}
