objects:
  ssls/apisix_gw_ended-afff2857624e:
    snis: [db.test.20259.port.invalid]
    cert: <cert of db.test>
    key: <key of db.test>
    listener: ended-afff2857624e
  stream_routes/apisix-operator_apisix_TCPRoute_default_a-first_53_any:
    server_port: 20353
    upstream_id: apisix_svc_default_dns_53.35fa24260df66e831856
    plugins:
      traffic-split:
        rules:
          - weighted_upstreams:
              - {weight: 3}
              - {upstream_id: apisix_none, weight: 3}
  stream_routes/apisix-operator_apisix_TLSRoute_default_db_443_db.test:
    server_port: 20259
    sni: db.test
    upstream_id: apisix_svc_default_db_5432.6cd935c080cc5c9e88fa
    tls: {mode: terminate}
  stream_routes/apisix-operator_apisix_TLSRoute_default_db__4c17259ee4d9570dcbe7:
    server_port: 20259
    sni: "*.test"
    upstream_id: apisix_svc_default_db_5432.35fa24260df66e831856
    tls:
      mode: passthrough
      except: [db.test]
  stream_routes/apisix-operator_apisix_TLSRoute_default_un__9934d4c60c2f0f87a453:
    server_port: 20259
    sni: broken.test
    tls: {mode: passthrough}
  stream_routes/apisix-operator_apisix_UDPRoute_default_dns_53_any:
    server_port: 20453
    upstream_id: apisix_svc_default_dns_53.6368375756de0a347027
    plugins:
      traffic-split:
        rules:
          - weighted_upstreams:
              - {weight: 1}
              - {upstream_id: apisix_none, weight: 1}
  upstreams/apisix_none:
    type: roundrobin
    scheme: http
    nodes: []
  upstreams/apisix_svc_default_db_5432.35fa24260df66e831856:
    type: roundrobin
    scheme: tcp
    nodes:
      - {host: 10.1.0.1, port: 5432, weight: 100}
  upstreams/apisix_svc_default_db_5432.6cd935c080cc5c9e88fa:
    type: roundrobin
    scheme: tls
    tls:
      client_cert: <cert of db.test>
      client_key: <key of db.test>
      verify:
        server_name: db.internal
        ca: <cert of backends>
        names:
          uris: [spiffe://example.org/db]
    nodes:
      - {host: 10.1.0.1, port: 5432, weight: 100}
  upstreams/apisix_svc_default_dns_53.35fa24260df66e831856:
    type: roundrobin
    scheme: tcp
    nodes:
      - {host: 10.1.0.1, port: 53, weight: 100}
  upstreams/apisix_svc_default_dns_53.6368375756de0a347027:
    type: roundrobin
    scheme: udp
    nodes:
      - {host: 10.1.0.1, port: 5353, weight: 100}
problems:
  TCPRoute/default/a-first:
    - "BackendNotFound spec.rules[0].backendRefs[3].name: Service default/absent does not exist; create it or correct the name"
    - "RefNotPermitted spec.rules[0].backendRefs[4].namespace: Service other/db is in another namespace; create a ReferenceGrant there from gateway.networking.k8s.io TCPRoute in default to this Service"
    - 'InvalidKind spec.rules[0].backendRefs[5].kind: must name a Service, whose group is ""'
  TCPRoute/default/b-second:
    - "Conflict spec.rules[0]: port 53 is taken by the older TCPRoute default/a-first; change or remove one of them"
  TLSRoute/default/unreadable: ["InvalidSpec spec.rules[0].backendRefs[0].weight: must be at least 0"]
  UDPRoute/default/dns:
    - "UnsupportedValue spec.rules[1]: is never used; list its backends in the first rule"
    - "UnsupportedProtocol spec.rules[0].backendRefs[1].port: is a TCP port; use a UDP one"
