objects:
  global_rules/apisix-operator_apisix_prometheus:
    plugins:
      prometheus: {}
  plugin_metadata/http-logger:
    log_format: {host: $host}
  routes/apisix_ar_default_untuned_main:
    name: default_untuned_main
    uris: [/untuned]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  routes/apisix_hr_default_shop_067fd1fe0ba2.http:
    name: default_shop_0
    uris: [/*]
    hosts: [shop.test]
    vars:
      - [scheme, ==, http]
    priority: 0
    upstream_id: apisix_svc_default_web_80.42f2de88b22e9cf484e4
  routes/apisix_ing_default_site_site.test--Prefix__545f14c715546949d08a:
    name: default_site_0-0
    uris: [/*]
    hosts: [site.test]
    vars:
      - [arg_a, ==, b]
    priority: 5
    upstream_id: apisix_svc_default_web_80.42f2de88b22e9cf484e4
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
  upstreams/apisix_svc_default_web_80.42f2de88b22e9cf484e4:
    type: roundrobin
    scheme: http
    retries: 3
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems:
  Gateway/default/edge: ["Warning spec.addresses: is not used; set statusAddress of GatewayProxy default/own"]
  GatewayProxy/default/own: ["Warning spec.plugins[2]: cors is off, as it has no enabled; set enabled: true"]
