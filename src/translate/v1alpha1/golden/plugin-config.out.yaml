objects:
  routes/apisix_hr_default_web_05214a93e8c1.http80-any:
    name: default_web_2
    uris: [/absent]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 500}
  routes/apisix_hr_default_web_859fcaabdac1.http80-any:
    name: default_web_3
    uris: [/rewrite]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 500}
  routes/apisix_hr_default_web_b9ef21e6a271.http80-any:
    name: default_web_0
    uris: [/auth]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      key-auth: {}
      limit-count: {count: 2, time_window: 10}
    enable_websocket: true
    labels: {apisix-operator/upgrade: websocket}
  routes/apisix_hr_default_web_bdbaabd98598.http80-any:
    name: default_web_1
    uris: [/unfinished]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 500}
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems:
  HTTPRoute/default/web:
    - "ReferenceNotFound spec.rules[1].filters[0].extensionRef.name: PluginConfig default/unfinished cannot be used: spec.plugins[0].secretRef: Secret default/absent does not exist; create it or correct the name"
    - "ReferenceNotFound spec.rules[2].filters[0].extensionRef.name: PluginConfig default/absent does not exist; create it or correct the name"
    - "IncompatibleFilters spec.rules[3].filters: one needs proxy-rewrite, which a PluginConfig sets too; do both in the PluginConfig"
  PluginConfig/default/unfinished:
    - "SecretNotFound spec.plugins[0].secretRef: Secret default/absent does not exist; create it or correct the name"
