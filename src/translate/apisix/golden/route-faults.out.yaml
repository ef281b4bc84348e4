objects:
  routes/apisix_ar_default_mixed_bad-condition:
    name: default_mixed_bad-condition
    uris: [/condition]
    priority: -4294967296
    plugins:
      fault-injection:
        abort: {http_status: 503, body: "The gateway configuration for this request is not valid.\n"}
        _meta: {priority: 2147483647}
    labels: {apisix-operator/guard: "true"}
  routes/apisix_ar_default_mixed_good:
    name: default_mixed_good
    uris: [/*]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  routes/apisix_ar_default_mixed_good-5__fd32e06e2bc254777ce4:
    name: default_mixed_good#5
    uris: [/again]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 503, body: "The gateway configuration for this request is not valid.\n"}
        _meta: {priority: 2147483647}
    labels: {apisix-operator/guard: "true"}
  routes/apisix_ar_default_mixed_no-plugin-config:
    name: default_mixed_no-plugin-config
    uris: [/shared]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 503, body: "The gateway configuration for this request is not valid.\n"}
        _meta: {priority: 2147483647}
    labels: {apisix-operator/guard: "true"}
  routes/apisix_ar_default_mixed_no-secret:
    name: default_mixed_no-secret
    uris: [/admin/*]
    hosts: [a.example.com]
    methods: [POST]
    priority: 3
    plugins:
      fault-injection:
        abort: {http_status: 503, body: "The gateway configuration for this request is not valid.\n"}
        _meta: {priority: 2147483647}
    labels: {apisix-operator/guard: "true"}
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems:
  ApisixRoute/default/mixed:
    - "SecretNotFound spec.http[1].plugins[0].secretRef: Secret default/absent does not exist; create it or correct the name"
    - "ReferenceNotFound spec.http[2].plugin_config_name: ApisixPluginConfig default/absent does not exist; create it or correct the name"
    - 'InvalidSpec spec.http[3].match.exprs[0].op: must be one of Equal, NotEqual, GreaterThan, GreaterThanEqual, LessThan, LessThanEqual, RegexMatch, RegexNotMatch, RegexMatchCaseInsensitive, RegexNotMatchCaseInsensitive, In, NotIn; did you mean "Equal"?'
    - "InvalidSpec spec.http[4].match.hosts[0]: must be a host name such as example.com or *.example.com, with no port or path"
    - "InvalidSpec spec.http[5].name: is the name of an earlier rule; rename one of them"
