objects:
  routes/apisix_hr_default_app_9b2274f06ff3.http80-any:
    name: default_app_around
    uris: [/around, /around/*]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 500}
  routes/apisix_hr_default_app_b5b86185238a.http80-any:
    name: default_app_prefix
    uris: [/prefix]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 500}
  routes/apisix_hr_default_app_b65eaadd9d87.http80-any:
    name: default_app_misspelt
    uris: [/misspelt, /misspelt/*]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 500}
  routes/apisix_hr_default_app_d64aed4a05b4.http80-any:
    name: default_app_doubtful
    uris: [/doubtful, /doubtful/*]
    methods: [TRACE]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    enable_websocket: true
    labels: {apisix-operator/upgrade: websocket}
  routes/apisix_hr_default_app_d71cb00edbf2.http80-any:
    name: default_app_extension
    uris: [/extension, /extension/*]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 500}
  routes/apisix_hr_default_app_de60796059fc.http80-any:
    name: default_app_closed
    uris: [/private/*]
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
  HTTPRoute/default/app:
    - "Warning spec.rules[0].matches[0].method: matches nothing, since APISIX answers it with 405; remove this match"
    - 'Warning spec.rules[0].filters[0].responseHeaderModifier.set[0]: X_V is left as it is, since APISIX would write "-" for "_"; remove this entry'
    - "Warning spec.rules[0].filters[0].responseHeaderModifier.remove[0]: Connection is left as it is, since the gateway writes that header itself; remove this entry"
    - "BackendNotFound spec.rules[0].filters[1].requestMirror.backendRef.name: Service default/missing does not exist; create it or correct the name"
    - "Warning spec.rules[1].matches[0].method: matches nothing, since APISIX answers it with 405; remove this match"
    - "Warning spec.rules[1]: repeats an earlier match, which takes all of its requests; change or remove one"
    - "UnsupportedValue spec.rules[2].matches[0].path.value: is not a regular expression; check its brackets and repeats"
    - "UnsupportedValue spec.rules[3].matches[0].path.value: has \"\\\\1\", which is not understood; use RE2's syntax"
    - "InvalidKind spec.rules[4].filters[0].extensionRef.kind: must be PluginConfig, of the group apisix.apache.org"
    - "UnsupportedValue spec.rules[5].matches: must all be of the type PathPrefix, for ReplacePrefixMatch"
    - "IncompatibleFilters spec.rules[6].backendRefs[0].filters[0]: edits of request headers must all come before, or all after, ExternalAuth; move this filter"
    - "InvalidSpec spec.rules[7].filters[0].type: must be one of RequestHeaderModifier, ResponseHeaderModifier, RequestMirror, ExtensionRef, RequestRedirect, URLRewrite, CORS, ExternalAuth"
    - 'InvalidSpec spec.rules[7].filters[1].urlRewrite.path.replaceFullPath: must start with "/", and be escaped as in a URL, with no query'
    - 'InvalidSpec spec.rules[7].timeout: is not a known field; did you mean "timeouts"?'
