objects:
  routes/apisix_hr_default_app_067fd1fe0ba2.http80-any:
    name: default_app_0
    uris: [/*]
    vars:
      - [server_port, ==, "20016"]
    priority: -2000000
    upstream_id: apisix_svc_default_one_80
    plugins:
      traffic-split:
        rules:
          - weighted_upstreams:
              - {weight: 3}
              - {upstream_id: apisix_svc_default_two_80, weight: 2}
    enable_websocket: true
    labels:
      apisix-operator/upgrade: websocket
      apisix-operator/group: apisix_hr_default_app_067fd1fe0ba2
  routes/apisix_hr_default_app_067fd1fe0ba2.http80-any.w0:
    name: default_app_0
    uris: [/*]
    vars:
      - [server_port, ==, "20016"]
      - [request_id, ~~, "^(?:[0123])"]
    priority: 0
    plugins:
      fault-injection:
        abort: {http_status: 500}
    labels: {apisix-operator/group: apisix_hr_default_app_067fd1fe0ba2}
  routes/apisix_hr_default_app_067fd1fe0ba2.http80-any.w1:
    name: default_app_0
    uris: [/*]
    vars:
      - [server_port, ==, "20016"]
      - [request_id, ~~, "^(?:[012345])"]
    priority: -1000000
    upstream_id: apisix_svc_default_one_80
    plugins:
      response-rewrite:
        headers:
          set: {Canary: yes}
    enable_websocket: true
    labels:
      apisix-operator/upgrade: websocket
      apisix-operator/group: apisix_hr_default_app_067fd1fe0ba2
  upstreams/apisix_svc_default_one_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
  upstreams/apisix_svc_default_two_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems:
  HTTPRoute/default/app:
    - "BackendNotFound spec.rules[0].backendRefs[3].name: Service default/missing does not exist; create it or correct the name"
    - "RefNotPermitted spec.rules[0].backendRefs[4].namespace: Service other/web is in another namespace; create a ReferenceGrant there from gateway.networking.k8s.io HTTPRoute in default to this Service"
