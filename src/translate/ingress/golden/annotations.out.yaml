objects:
  plugin_configs/apisix_apc_default_common:
    plugins:
      request-id: {}
  routes/apisix_ing_default_access_access.test--Pre__cebc39ef38d34cce4df6:
    name: default_access_0-0
    uris: [/*]
    hosts: [access.test]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      key-auth: {}
      forward-auth:
        uri: https://auth.example.com/check
        ssl_verify: false
        request_headers: [Authorization, Cookie]
        upstream_headers: [X-User]
        client_headers: [Location]
      csrf: {key: not-a-real-key}
      ip-restriction:
        whitelist: [10.0.0.0/8, ::1]
      fault-injection:
        abort:
          http_status: 405
          vars:
            - - - request_method
                - "!"
                - in
                - [GET, POST]
      redirect:
        http_to_https: true
        _meta:
          priority: 3500
          pre_function: return function(conf, ctx) local scheme = require("apisix.core").request.header(ctx, "X-Forwarded-Proto") or ctx.var.scheme if scheme ~= "https" then ctx.var.request_uri = ctx.var.real_request_uri end end -- dispensable
    plugin_config_id: apisix_apc_default_common
  routes/apisix_ing_default_access_access.test-.wel__2f71af43fa040bc75a51:
    name: default_access_0-1
    uris: [/.well-known/acme-challenge/token_-1]
    hosts: [access.test]
    priority: 0
    upstream_id: apisix_svc_default_cm-acme-http-solver-abcde_8089
  routes/apisix_ing_default_rewrites_rewrites.test-__64f8365e2da52e0df048:
    name: default_rewrites_0-0
    uris: [/*]
    hosts: [rewrites.test]
    vars:
      - [uri, ~~, "/api/v[0-9]+"]
    priority: 100
    upstream_id: apisix_svc_shared_api_80.a5c877af6b54c191c8e1
    plugins:
      cors:
        allow_origins: https://a.test,https://b.test
        allow_methods: GET,PUT
        allow_headers: X-One
      proxy-rewrite:
        regex_uri: [^/api/(.*), /$1]
        _meta:
          pre_function: return function(conf, ctx) local path = ctx.var.real_request_uri:match("^[^?]*") conf.use_real_request_uri_unsafe = ngx.re.find(path, "%2f", "joi") ~= nil and not ngx.re.find(path, "(/|%2f)([.]|%2e){1,2}(/|%2f|$)|#", "joi") and (ngx.var.args or "") == (ctx.var.real_request_uri:match("%?(.*)") or "") and ngx.re.find(path, conf.regex_uri[1], "jo") ~= nil end -- dispensable
      response-rewrite:
        status_code: 202
        body: b2s=
        body_base64: true
        headers:
          add: [X-A:1, X-B:2]
          set: {Cache-Control: "no-cache,no-store", Link: "<https://a.test/>,<https://b.test/>"}
          remove: [Server]
    enable_websocket: true
  upstreams/apisix_svc_default_cm-acme-http-solver-abcde_8089:
    type: roundrobin
    scheme: http
    nodes: []
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
  upstreams/apisix_svc_shared_api_80.a5c877af6b54c191c8e1:
    type: roundrobin
    scheme: https
    retries: 0
    timeout: {connect: 0.5, send: 90, read: 10}
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems: {}
