objects:
  plugin_configs/apisix_apc_platform_common:
    plugins:
      cors: {}
      csrf: {key: of-the-platform}
  protos/apisix-operator_apisix_default_greeter: {content: syntax = "proto3"; package demo;}
  routes/apisix_ar_default_app_basic:
    name: default_app_basic
    uris: [/basic]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      basic-auth: {}
  routes/apisix_ar_default_app_entries:
    name: default_app_entries
    uris: [/entries]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      request-id: {header_name: Second}
      openid-connect:
        client_id: app
        client_secret: s3cret
        session: {secret: "123"}
      ai-proxy-multi:
        instances:
          - name: a
            auth:
              header: {X.Key: s3cret}
          - {name: "123"}
      grpc-transcode:
        service: demo.Greeter
        method: Greet
        proto_id: apisix-operator_apisix_default_greeter
    plugin_config_id: apisix_apc_platform_common
  routes/apisix_ar_default_app_hmac:
    name: default_app_hmac
    uris: [/hmac]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      hmac-auth: {}
  routes/apisix_ar_default_app_jwt:
    name: default_app_jwt
    uris: [/jwt]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      jwt-auth: {query: token, cookie: session}
  routes/apisix_ar_default_app_key:
    name: default_app_key
    uris: [/key]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      key-auth: {header: X-Key}
  routes/apisix_ar_default_app_ldap:
    name: default_app_ldap
    uris: [/ldap]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      ldap-auth: {base_dn: dc=example, ldap_uri: ldap.example.com:389, use_tls: false, uid: cn}
  routes/apisix_ar_default_app_no-backend:
    name: default_app_no-backend
    uris: [/moved]
    priority: 0
    plugins:
      redirect: {uri: /new}
  routes/apisix_ar_default_app_open:
    name: default_app_open
    uris: [/open]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  routes/apisix_ar_default_app_wolf:
    name: default_app_wolf
    uris: [/wolf]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    plugins:
      wolf-rbac: {}
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems:
  ApisixRoute/default/app:
    - "Warning spec.http[0].plugins[1]: is replaced by a later entry for request-id; remove one"
