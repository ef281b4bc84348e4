objects:
  routes/apisix_hr_default_app_4ed1ff5c0b6f.http80-any:
    name: default_app_stock
    uris: [/stock, /stock/*]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      proxy-rewrite:
        regex_uri: ["^/stock(?![^/?])", /v2]
        host: inner.test
        headers:
          set: {A: "1"}
          remove: [B]
        _meta:
          pre_function: return function(conf, ctx) local var, find = ctx.var, ngx.re.find local path = var.real_request_uri:match("^[^?#]*") if conf.regex_uri and (find(path, "(/|%2f)([.]|%2e){1,2}(/|%2f|$)", "joi") or not find(path, conf.regex_uri[1], "jo")) then path = require("apisix.core").utils.uri_safe_encode(var.uri) end var.real_request_uri = path .. var.is_args .. (var.args or "") conf.use_real_request_uri_unsafe = true end -- dispensable
      response-rewrite:
        headers:
          add: [C:2]
      cors:
        allow_origins: "**"
        allow_origins_by_regex: ["^https://[a-z0-9._-]+\\.a\\.test(?::443)?$"]
        allow_methods: GET, PUT
        allow_headers: ""
        expose_headers: C
        max_age: 5
        _meta:
          pre_function: return function(conf, ctx) local var = ctx.var local asked = var.http_access_control_request_method if ngx.req.get_method() == "OPTIONS" and not (asked and var.http_origin) then var.request_method = ngx.get_phase() == "access" and "options" or "OPTIONS" end end -- dispensable
    timeout: {connect: 60, send: 2147483, read: 2147483}
    enable_websocket: true
    labels: {apisix-operator/upgrade: websocket}
  routes/apisix_hr_default_app_768e2a152f0a.http80-any:
    name: default_app_module
    uris: [/module, /module/*]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      operator-external-auth:
        backends:
          - upstream_id: apisix_svc_default_side_80
            protocol: http
            path_prefix: /check
            request_headers: [Authorization]
      operator-headers:
        request:
          - {set: "Price: $5"}
        response:
          - {add: "Link: <https://a.test>"}
      operator-forward:
        request_timeout: 90
        attempt_timeout: 0.5
        retry:
          attempts: 2
          statuses: [503]
          backoff: 0.025
      operator-sticky-session:
        carrier: cookie
        name: session-89b9d07ddf
        lifetime: 3600
        path: /module
        permanent: true
        backends:
          - {upstream_id: apisix_svc_default_web_80, key: "660e8044"}
      operator-mirror:
        backends:
          - {upstream_id: apisix_svc_default_side_80, ratio: 0.1}
    timeout: {connect: 0.5, send: 0.5, read: 0.5}
    enable_websocket: true
    labels: {apisix-operator/upgrade: websocket}
  upstreams/apisix_svc_default_side_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems: {}
