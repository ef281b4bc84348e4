objects:
  routes/apisix_hr_default_app_336f37525760.http80:
    name: default_app_shop
    uris: [/café]
    hosts: [a.test, b.test]
    methods: [POST]
    vars:
      - [server_port, ==, "20016"]
      - [http_x_version, ==, "2"]
      - [arg_page, ~~, (?s)^(?:\d+)$]
      - [operator_header_names, "!", ~~, ^(?!.* x-version )]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    enable_websocket: true
    labels:
      apisix-operator/upgrade: websocket
      apisix-operator/group: apisix_hr_default_app_5fb64687a6b0
  routes/apisix_hr_default_app_336f37525760.http8080-any:
    name: default_app_shop
    uris: [/café]
    methods: [POST]
    vars:
      - [server_port, ==, "20017"]
      - [http_x_version, ==, "2"]
      - [arg_page, ~~, (?s)^(?:\d+)$]
      - [operator_header_names, "!", ~~, ^(?!.* x-version )]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    enable_websocket: true
    labels:
      apisix-operator/upgrade: websocket
      apisix-operator/group: apisix_hr_default_app_5fb64687a6b0
  routes/apisix_hr_default_app_5fb64687a6b0.http80:
    name: default_app_shop
    uris: [/shop, /shop/*]
    hosts: [a.test, b.test]
    vars:
      - [server_port, ==, "20016"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    enable_websocket: true
    labels:
      apisix-operator/upgrade: websocket
      apisix-operator/group: apisix_hr_default_app_5fb64687a6b0
  routes/apisix_hr_default_app_5fb64687a6b0.http8080-any:
    name: default_app_shop
    uris: [/shop, /shop/*]
    vars:
      - [server_port, ==, "20017"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
    enable_websocket: true
    labels:
      apisix-operator/upgrade: websocket
      apisix-operator/group: apisix_hr_default_app_5fb64687a6b0
  routes/apisix_hr_default_app_76fb3e0b709c.http80:
    name: default_app_1
    uris: [/v1.0/user*]
    hosts: [a.test, b.test]
    vars:
      - [server_port, ==, "20016"]
      - [uri, ~~, "(?s)^(?:/v1\\.0/users?/[^/]+)$"]
    priority: 0
    plugins:
      redirect: {uri: http://new.test$real_request_uri, ret_code: 302}
    labels: {apisix-operator/group: apisix_hr_default_app_76fb3e0b709c}
  routes/apisix_hr_default_app_76fb3e0b709c.http8080-any:
    name: default_app_1
    uris: [/v1.0/user*]
    vars:
      - [server_port, ==, "20017"]
      - [uri, ~~, "(?s)^(?:/v1\\.0/users?/[^/]+)$"]
    priority: 0
    plugins:
      redirect: {uri: http://new.test:8080$real_request_uri, ret_code: 302}
    labels: {apisix-operator/group: apisix_hr_default_app_76fb3e0b709c}
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems: {}
