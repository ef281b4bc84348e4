objects:
  routes/apisix_ar_default_good_app-protocol:
    name: default_good_app-protocol
    uris: [/live]
    priority: 0
    upstream_id: apisix_svc_default_live_443
    enable_websocket: true
  routes/apisix_ar_default_good_repeated:
    name: default_good_repeated
    uris: [/repeated]
    priority: 0
    upstream_id: apisix_svc_default_six_80
    plugins:
      traffic-split:
        rules:
          - weighted_upstreams:
              - {weight: 1}
              - {upstream_id: apisix_cip_default_six_80, weight: 5}
  routes/apisix_ar_default_good_sole:
    name: default_good_sole
    uris: [/sole]
    priority: 0
    upstream_id: apisix_svc_default_partner_8443
  routes/apisix_ar_default_good_split:
    name: default_good_split
    uris: [/split]
    priority: 0
    upstream_id: apisix_svc_default_web_80_v1
    plugins:
      traffic-split:
        rules:
          - weighted_upstreams:
              - {weight: 100}
              - {upstream_id: apisix_svc_default_web_80_v2, weight: 50}
              - {upstream_id: apisix_cip_default_web_80, weight: 0}
  routes/apisix_ar_default_lacking_main:
    name: default_lacking_main
    uris: [/lacking]
    priority: 0
    upstream_id: apisix_svc_default_absent_80
    plugins:
      traffic-split:
        rules:
          - weighted_upstreams:
              - {weight: 1}
              - {upstream_id: apisix_svc_default_web_81, weight: 2}
              - {upstream_id: apisix_svc_default_web_80_v3, weight: 3}
              - {upstream_id: apisix_cip_default_headless_80, weight: 4}
              - {upstream_id: apisix_none, weight: 5}
              - {upstream_id: apisix_au_default_absent, weight: 6}
  upstreams/apisix_au_default_absent:
    type: roundrobin
    scheme: http
    nodes: []
  upstreams/apisix_cip_default_headless_80:
    type: roundrobin
    scheme: http
    nodes: []
  upstreams/apisix_cip_default_six_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: "[fd00:96::6]", port: 80, weight: 100}
  upstreams/apisix_cip_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.96.0.10, port: 80, weight: 100}
  upstreams/apisix_none:
    type: roundrobin
    scheme: http
    nodes: []
  upstreams/apisix_svc_default_absent_80:
    type: roundrobin
    scheme: http
    nodes: []
  upstreams/apisix_svc_default_live_443:
    type: roundrobin
    scheme: https
    nodes:
      - {host: 10.1.0.1, port: 8443, weight: 100}
  upstreams/apisix_svc_default_partner_8443:
    type: roundrobin
    scheme: http
    nodes:
      - {host: partner.example.com, port: 8443, weight: 100}
  upstreams/apisix_svc_default_six_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: "[fd00:1::1]", port: 8080, weight: 100}
  upstreams/apisix_svc_default_web_80_v1:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
      - {host: 10.1.0.2, port: 8080, weight: 100}
  upstreams/apisix_svc_default_web_80_v2:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.3, port: 8080, weight: 100}
  upstreams/apisix_svc_default_web_80_v3:
    type: roundrobin
    scheme: http
    nodes: []
  upstreams/apisix_svc_default_web_81:
    type: roundrobin
    scheme: http
    nodes: []
problems:
  ApisixRoute/default/lacking:
    - "BackendNotFound spec.http[0].backends[0].serviceName: Service default/absent does not exist; create it or correct the name"
    - "BackendNotFound spec.http[0].backends[1].servicePort: Service default/web has no port 81; its ports are: 80 (http)"
    - 'BackendNotFound spec.http[0].backends[2].subset: ApisixUpstream default/web defines no subset "v3"; add it'
    - 'BackendNotFound spec.http[0].backends[3].resolveGranularity: Service default/headless has no cluster IP; use "endpoint"'
    - "RefNotPermitted spec.http[0].backends[4].namespace: Service other/api is in another namespace; create a ReferenceGrant there from apisix.apache.org ApisixRoute in default to this Service"
    - "BackendNotFound spec.http[0].upstreams[0].name: ApisixUpstream default/absent does not exist; create it or correct the name"
